/** The processor time of one orbit through the built library, summed over all threads of a warm process. */
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { withGranuleFile } from '../../src/granule/open.node.js';
import { readBytes } from '../../src/io/bytes.js';
import { loadLibdeflate } from '../../src/io/inflate.js';
import type * as Library from '../../src/node.js';
import { COLUMNS, type Contestant, raceBy, row, setup } from './measure.js';
import type { Orbit } from './orbits.js';

const TASKS = '/proc/self/task';

type Jobs = Record<string, Library.Options>;

const loadLibrary = (): Promise<typeof Library> => import(pathToFileURL(resolve(setup.dist, 'node.js')).href);

function jobsWith(dem: Library.Dem): Jobs {
  return { Default: {}, 'With a DEM': { dem }, Footprint: { dem, method: 'footprint' } };
}

export async function cpuTable(orbit: Orbit, scratch: string): Promise<string[][]> {
  const library = await loadLibrary();
  const dem = await library.openDem(orbit.dem);
  const jobs = jobsWith(dem);
  const variants = {
    '`precipitation`': { precipitation: true },
    '`threads`, one a core': { threads: availableParallelism() },
  };
  const [floor, ...seconds] = await raceWarm([
    await floorOf(orbit.path),
    ...Object.values({ ...jobs, ...variants }).map(
      (job) => () => library.processFile(orbit.path, join(scratch, 'out.nc'), job),
    ),
  ]);
  const ofVariants = seconds.slice(Object.keys(jobs).length);
  dem.close();
  return [
    ['CPU path, processor time', ...COLUMNS],
    row('The floor', floor),
    ...Object.keys(jobs).map((name, job) => row(name, seconds[job], floor, 'the floor')),
    ...Object.keys(variants).map((name, at) =>
      row(`With ${name}`, ofVariants[at], seconds[0], 'the default'),
    ),
  ];
}

/**
 * Leaves out the threads that the process gains with its device, in which a software adapter runs the shader.
 * What remains is what a GPU of any speed would leave to the host.
 */
export async function hostTable(orbit: Orbit, scratch: string): Promise<string[][]> {
  if (!existsSync(TASKS)) return [['The host alone can be measured only on Linux']];
  const library = await loadLibrary();
  const output = join(scratch, 'out.nc');
  // This starts Node's and the library's own threads, so that they are not taken for the adapter's.
  await library.processFile(orbit.path, output);
  const before = new Set(readdirSync(TASKS));
  const engine = await library.createEngine({ backend: 'gpu' });
  const adapterThreads = readdirSync(TASKS).filter((thread) => !before.has(thread));
  const dem = await library.openDem(orbit.dem);
  const jobs = jobsWith(dem);
  const contestants = Object.values(jobs).map(
    (job) => () => library.processFile(orbit.path, output, { ...job, engine }),
  );
  const [floor, ...seconds] = await raceWarm([await floorOf(orbit.path), ...contestants], adapterThreads);
  engine.close();
  dem.close();
  return [
    [`GPU path, host alone, ${engine.adapter}${engine.isSoftware ? ' (software)' : ''}`, ...COLUMNS],
    row('The floor', floor),
    ...Object.keys(jobs).map((name, job) => row(name, seconds[job], floor, 'the floor')),
  ];
}

/** `layouts` gives the same orbit in each storage, by its name. The first is the yardstick. */
export async function layoutTable(layouts: Record<string, string>, scratch: string): Promise<string[][]> {
  const library = await loadLibrary();
  const seconds = await raceWarm(
    Object.values(layouts).map((path) => () => library.processFile(path, join(scratch, 'out.nc'))),
  );
  const [first, ...others] = Object.keys(layouts);
  return [
    ['Storage, processor time', ...COLUMNS],
    row(first, seconds[0]),
    ...others.map((name, at) => row(name, seconds[at + 1], seconds[0], "the archive's")),
  ];
}

/** The floor only inflates the profiles, from memory, with libdeflate on one core. */
function floorOf(path: string): Promise<Contestant> {
  return withGranuleFile(path, {}, async ({ variables: { file, profiles } }) => {
    const [inflate, chunks] = [loadLibdeflate(), profiles.chunks()];
    if (!inflate || !chunks) return undefined;
    const stored = [...chunks.stored.values()].map(({ position, size }) =>
      readBytes(file.source, position, size),
    );
    const room = new Uint8Array(chunks.bytes);
    return async () => {
      for (const chunk of stored) inflate(chunk, room);
    };
  });
}

async function raceWarm(contestants: Contestant[], threadsLeftOut: string[] = []): Promise<number[][]> {
  for (const warmUp of contestants) await warmUp?.();
  const secondsOf = (thread: string): number =>
    Number.parseInt(readFileSync(join(TASKS, thread, 'schedstat'), 'utf8'), 10) / 1e9;
  const processorSeconds = (): number => {
    const { user, system } = process.cpuUsage();
    return threadsLeftOut.reduce((rest, thread) => rest - secondsOf(thread), (user + system) / 1e6);
  };
  return raceBy(processorSeconds, ...contestants);
}
