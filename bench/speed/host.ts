import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { fastestInflater } from '../../src/io/inflate.js';
import type * as Library from '../../src/node.js';
import { inflateAllWith, loadChunks } from './floor.js';
import { raceBy, shown } from './measure.js';

const TASKS = '/proc/self/task';

/**
 * Processor seconds of one orbit through the built library, in a warm process. "Host alone" leaves out the
 * threads that the process gains with its device, in which a software adapter runs the shader. So it is what a
 * GPU of any speed would leave to the host.
 */
export async function hostTable(orbit: string, terrain: string, scratch: string): Promise<string[][]> {
  const inflater = fastestInflater();
  if (!inflater || !existsSync(TASKS)) return [['Host alone needs Linux']];
  const library: typeof Library = await import(pathToFileURL(resolve('dist/node.js')).href);
  const stored = await loadChunks(orbit);
  // This starts Node's own threads, so that they are not taken for the adapter's.
  await inflateAllWith(inflater, stored);
  const before = new Set(readdirSync(TASKS));
  const gpu = await library.createEngine({ backend: 'gpu' });
  const adapterThreads = new Set(readdirSync(TASKS).filter((thread) => !before.has(thread)));
  const dem = await library.openDem(terrain);

  const jobs: Record<string, Library.Options> = {
    Default: {},
    'With a DEM': { dem },
    Footprint: { dem, method: 'footprint' },
  };
  const contestants = Object.values(jobs).flatMap((job) =>
    [undefined, gpu].map(
      (engine) => () => library.processFile(orbit, join(scratch, 'host.nc'), { ...job, engine }),
    ),
  );
  const room = new Uint8Array(stored.size + 1);
  const inflateOnly = async (): Promise<void> => {
    for (const chunk of stored.chunks) inflater.now(chunk, room);
  };
  for (const warmUp of contestants) await warmUp();
  const [floor, ...seconds] = await raceBy(
    () => processorSeconds(adapterThreads),
    inflateOnly,
    ...contestants,
  );
  gpu.close();
  dem.close();

  const row = (name: string, value: (cpu: number, host: number) => number): string[] => [
    name,
    ...Object.keys(jobs).map((_, job) => shown(value(seconds[2 * job], seconds[2 * job + 1]), 2)),
  ];
  return [
    [`Processor time through the library, ${gpu.adapter}`, ...Object.keys(jobs)],
    row('The floor: only inflating, s', () => floor),
    row('CPU path, s', (cpu) => cpu),
    row('GPU path, host alone, s', (_, host) => host),
    row('Host alone to the floor', (_, host) => host / floor),
    row('Host alone to the CPU path', (cpu, host) => host / cpu),
  ];
}

function processorSeconds(leftOut: Set<string>): number {
  const nanoseconds = (thread: string): number =>
    Number.parseInt(readFileSync(join(TASKS, thread, 'schedstat'), 'utf8'), 10);
  const { user, system } = process.cpuUsage();
  return (user + system) / 1e6 - [...leftOut].reduce((sum, thread) => sum + nanoseconds(thread), 0) / 1e9;
}
