import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { beforeAll, describe, expect, test } from 'vitest';
import { withGranuleFile } from '../../src/granule/open.node.js';
import { sourceOf } from '../../src/granule/source.js';
import { MemorySink } from '../../src/io/bytes.js';
import { writeWhole } from '../../src/io/files.node.js';
import { readBatches } from '../../src/pipeline/batches.js';
import { collectResult } from '../../src/pipeline/granule-run.js';
import { resolveRun } from '../../src/pipeline/options.js';
import { cpuEngine } from '../../src/routine/engine.js';
import { QualityFlag } from '../../src/routine/flags.js';
import { PARAMETERS } from '../../src/routine/parameters.js';
import { runReference } from '../../src/routine/reference.js';
import { generateOrbit } from '../../src/simulate/orbit.js';
import { simulate } from '../../src/simulate/simulate.js';
import { terrainFromHeights } from '../../src/terrain/boxes.js';
import { openTerrainPaths } from '../../src/terrain/open.node.js';
import { checkParity, describeDifference } from '../../src/validate/parity.js';
import { scratchFolder } from '../support/command.js';
import { openEngines } from '../support/engines.js';
import { DATA, isQuick, realData } from '../support/needs.js';
import { radarFile, radarFiles } from '../support/real-data.js';

const { onAdapters, onEngines } = await openEngines();
const folder = scratchFolder();
const pass = join(folder, 'pass.h5');
const sink = new MemorySink(pass);
const dem = (await simulate(sink, { scans: 20 })).terrain;
writeFileSync(pass, sink.bytes);

async function expectParity(source, options) {
  const { rays, differences } = await checkParity(source, options);
  expect(differences.map(describeDifference)).toEqual([]);
  expect(rays).toBe(source.scanCount * source.raysPerScan);
}

/** The same engine, with less room or other settings. */
const altered = (engine, { batchBytes = engine.batchBytes, settings = {} }) => ({
  backend: engine.backend,
  warnings: [],
  batchBytes,
  load(batch) {
    const { run, release } = engine.load(batch);
    return { release, run: (task) => run({ ...task, settings: { ...task.settings, ...settings } }) };
  },
});

const between = (min, max) => fc.double({ min, max, noNaN: true });
const orExtreme = (usual, ...extremes) =>
  fc.oneof({ weight: 12, arbitrary: usual }, fc.constantFrom(...extremes));

/** A ray is a few echoes over noise or rain, anywhere from the first bin to the last, with a gap somewhere. */
const rays = fc.record({
  echoes: fc.array(
    fc.tuple(orExtreme(between(0.6, 1), 0, 1), between(0.3, 12), orExtreme(between(0, 70), 1e4)),
  ),
  background: orExtreme(between(0, 25), 0, -1e4, Number.POSITIVE_INFINITY, Number.NaN),
  gap: fc.tuple(between(0, 1), orExtreme(fc.constant(0), 1, 2, 30)),
  zenith: orExtreme(between(0, 19), 60, 61, Number.NaN),
  range: orExtreme(between(350e3, 460e3), 0, 2e4, 4e7),
  ellipsoid: orExtreme(between(0.8, 1), -2, 0, 3),
  height: orExtreme(between(-100, 4000), -1e9, 1e9),
  relief: orExtreme(between(0, 3000), 0, 1e9, -500),
});

const parameters = fc.record(
  Object.fromEntries(
    Object.entries(PARAMETERS).map(([name, { range, default: usual }]) => [
      name,
      orExtreme(fc.constant(usual), ...range, (range[0] + range[1]) / 2),
    ]),
  ),
);

const batches = fc.record({
  list: fc.array(rays, { size: 'large', maxLength: 150 }),
  binCount: orExtreme(fc.constantFrom(88, 176, 260), 1, 2, 700),
  binSize: orExtreme(fc.constantFrom(125, 250), 20, 1000),
  isClutterWeakened: fc.boolean(),
  parameters,
});

function toSource({ list, binCount, binSize, isClutterWeakened }) {
  const rayCount = list.length - (list.length > 1 ? list.length % 2 : 0);
  const each = (value) => Float32Array.from(list.slice(0, rayCount), value);
  const power = Float32Array.from({ length: rayCount * binCount }, (_, index) => {
    const { echoes, background, gap } = list[Math.floor(index / binCount)];
    const bin = index % binCount;
    if (bin >= gap[0] * binCount && bin < gap[0] * binCount + gap[1]) return Number.NaN;
    const levels = echoes.map(([place, width, peak]) => peak - ((bin - place * (binCount - 1)) / width) ** 2);
    return Math.max(background, ...levels) + 0.7 * Math.sin(index * index);
  });
  const source = sourceOf({
    power,
    binCount,
    binSize,
    noise: 0,
    raysPerScan: rayCount > 1 ? 2 : 1,
    zenith: each(({ zenith }) => zenith),
    range: each(({ range }) => range),
    ellipsoidBin: each(({ ellipsoid }) => ellipsoid * binCount),
    terrainHeight: each(({ height }) => height),
    terrainMin: each(({ height, relief }) => height - relief / 2),
    terrainMax: each(({ height, relief }) => height + relief / 2),
    latitude: each((_, ray) => 60.2 + 0.013 * ray),
    longitude: each((_, ray) => 179.5 + 0.017 * ray),
  });
  const read = (scans) => {
    const block = source.read(scans);
    const readBatch = async () => ({
      ...(await block.readBatch()),
      layout: { ...source, isClutterWeakened },
    });
    return { ...block, readBatch };
  };
  return { ...source, isClutterWeakened, read };
}

/** Hills on either side of 180 degrees, with a cliff of 30 km and a void. */
const hills = terrainFromHeights('hills', async (tileRow) =>
  Int16Array.from({ length: 120 * 120 }, (_, cell) => {
    if (tileRow === 28 && cell % 997 === 0) return cell % 2 ? 30_000 : -32768;
    return 900 + 500 * Math.sin(cell / 500) + 300 * Math.sin((cell % 120) / 3);
  }),
);

const drawn = fc.sample(batches, { seed: 19971127, numRuns: isQuick ? 40 : 250 });
const usual = drawn.find(({ list }) => list.length > 1);
const tiny = [0, 1].map((count) => ({ ...usual, list: usual.list.slice(0, count) }));
const randomRuns = [...tiny, ...drawn].map((batch, index) => ({
  source: toSource(batch),
  options: { parameters: batch.parameters, precipitation: index % 2 === 1, profiles: index % 8 === 1 },
}));

onEngines('random batches', (engine) => {
  test.each([
    ['paper', undefined],
    ['footprint', hills],
  ])('%s method', async (method, dem) => {
    for (const { source, options } of randomRuns)
      await expectParity(source, { ...options, engine, method, dem });
  });
});

onAdapters('a simulated pass', [], (engine) => {
  test.each(['paper', 'footprint'])('%s method, whatever the batch size', (method) =>
    withGranuleFile(pass, {}, async (granule) => {
      const { record: _, ...whole } = await collectResult(granule, { engine: cpuEngine, method, dem });
      const rejected = whole.qualityFlag.filter((flags) => flags & QualityFlag.footprintRejected);
      expect(rejected.length).toBeLessThan(100);
      for (const scans of [1, 7, 19, 20]) {
        const batchBytes = (2 * 260 + 44) * 49 * scans;
        const split = await collectResult(granule, { engine: altered(engine, { batchBytes }), method, dem });
        expect(split).toMatchObject(whole);
      }
    }),
  );

  test('a difference is named by scan, ray and field', () =>
    withGranuleFile(pass, {}, async (granule) => {
      const { clutterCase, binClutterFreeBottom } = await collectResult(granule);
      const first = clutterCase.indexOf(2);
      const { differences, differenceCount } = await checkParity(granule, {
        engine: altered(engine, { settings: { dryGuard: 3 } }),
      });
      const [cpu, scan, ray] = [binClutterFreeBottom[first], Math.floor(first / 49), first % 49];
      expect(describeDifference(differences[0])).toBe(
        `scan ${scan}, ray ${ray}, binClutterFreeBottom: gpu ${cpu - 2}, simd ${cpu}, reference ${cpu}`,
      );
      // Each bottom that moves takes the power there and above it along.
      const { batch, task } = (await readBatches(granule, resolveRun({ engine })).next()).value;
      const moved = runReference(batch, { ...task, settings: { ...task.settings, dryGuard: 3 } });
      expect(differenceCount).toBe(
        runReference(batch, task).filter((value, at) => value !== moved[at]).length,
      );
      expect(differenceCount).toBeGreaterThan(clutterCase.filter((value) => value === 2).length);
    }));
});

const EXTRAS = { precipitation: true, profiles: true };

onAdapters('real granules', [realData], (engine) => {
  test('every readable file, in each band', async () => {
    const readable = radarFiles().filter((path) => !path.includes('2A-RW'));
    expect(readable).toHaveLength(12);
    for (const path of readable) {
      const choices = /DPR|Ka|KAR/.test(path) ? [{}, { band: 'ka' }, { swath: 'HS' }] : [{}];
      for (const choice of choices)
        await withGranuleFile(path, choice, (granule) => expectParity(granule, { engine, ...EXTRAS }));
    }
  });

  test.each([
    ['151E', 'queensland_30s_approx.tif'],
    ['ALPS', 'alps_30s_approx.tif'],
  ])('%s with its DEM, by both methods', async (name, grid) => {
    const terrain = await openTerrainPaths([join(DATA, 'dem', grid)]);
    for (const method of ['paper', 'footprint']) {
      await withGranuleFile(radarFile(name), {}, (granule) =>
        expectParity(granule, { engine, method, dem: terrain, ...EXTRAS }),
      );
    }
    terrain.close();
  });
});

describe.skipIf(isQuick)('a full TRMM orbit', () => {
  // Simulating takes far longer than solving, so the scans come round again.
  const [orbit, scans] = [join(folder, 'orbit.h5'), 1000];
  beforeAll(() =>
    writeWhole(
      orbit,
      async (file) => void (await generateOrbit(file, { product: '1BPR', deflate: 0, scans })),
    ),
  );
  onAdapters('in batches', [], (engine) => {
    test('9,142 x 49 x 260', () =>
      withGranuleFile(orbit, {}, (granule) => {
        const read = ([first, end]) => {
          const start = first % (scans - (end - first));
          return { ...granule.read([start, start + end - first]), scans: [first, end] };
        };
        return expectParity({ ...granule, scanCount: 9142, expect() {}, read }, { engine });
      }));
  });
});
