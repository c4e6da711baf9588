import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { rank } from '../../src/audit/findings.js';
import { splitByMonth } from '../../src/audit/gather.node.js';
import { QUANTITIES, valuesOf } from '../../src/audit/grid-file.js';
import { processToFile } from '../../src/pipeline/process-file.node.js';
import { runPython, scratchFolder } from '../support/command.js';
import { describeWith, python, realData } from '../support/needs.js';
import { radarFile } from '../support/real-data.js';
import { gathered, handMade, runAudit, STRICT, saveOutput, simulatedPass } from './outputs.js';

const folder = scratchFolder();
const START = 1.5e9;
let template = {};
beforeAll(async () => {
  template = await (await simulatedPass({ scene: 'sea', scans: 1 })).process();
});

async function gridOfResults(...results) {
  const paths = [];
  for (const result of results) paths.push(await saveOutput(folder, paths.length, result));
  return (await gathered(paths)).grid;
}

/** By quantity, from west to east. */
function gridded(grid, ...names) {
  const order = [...grid.visited.keys()].sort((one, other) => grid.visited[one] - grid.visited[other]);
  return names.map((name) => order.map(valuesOf(grid, QUANTITIES[name])));
}

/** Scans `first` to before `end` of one pass, which crosses a cell in ten scans. */
function cut(first, end, { start = START, gain, ...rest } = {}) {
  const result = handMade(template, end - first, (scan) => ({
    time: start + 0.7 * (first + scan),
    scanIndex: first + scan,
    longitude: 40.025 + 0.05 * (first + scan),
    ...rest,
  }));
  return gain === undefined ? result : { ...result, heightGain: result.latitude.map(() => gain) };
}

const inKa = (result) => ({
  ...result,
  record: { ...result.record, granule: { ...result.record.granule, band: 'ka' } },
});

test.each([
  ['the same pass twice', () => [cut(0, 20), cut(0, 20)], [100, 100], [1, 1]],
  [
    'a version whose clock differs by 2 ms',
    () => [cut(0, 20), cut(0, 20, { start: START - 0.002 })],
    [100, 100],
    [1, 1],
  ],
  ['selections that overlap', () => [cut(5, 20), cut(0, 12), cut(8, 9)], [100, 100], [1, 1]],
  ['selections that share a cell and no scan', () => [cut(0, 3), cut(7, 20)], [60, 100], [1, 1]],
  [
    'a pass with no results, and the same with',
    () => [cut(0, 20, { powerAtBottom: Number.NaN }), cut(0, 20)],
    [100, 100],
    [1, 1],
  ],
  [
    'a pass without times, twice',
    () => [0, 1].map(() => cut(0, 20, { start: Number.NaN })),
    [100, 100],
    [1, 1],
  ],
  ['two bands', () => [cut(0, 20), inKa(cut(0, 20))], [200, 200], [1, 1]],
  [
    'the next orbit between two copies',
    () => [cut(0, 20), cut(0, 10, { start: START + 5500 }), cut(0, 20)],
    [200, 100],
    [2, 1],
  ],
  ['a selection that missed', () => [cut(0, 0), cut(0, 20)], [100, 100], [1, 1]],
])('rays and overpasses of %s', async (_, results, rays, overpasses) => {
  expect(gridded(await gridOfResults(...results()), 'rays', 'overpasses')).toEqual([rays, overpasses]);
});

test('shared rays come from an output with a gain, and then from the first named', async () => {
  const grid = await gridOfResults(cut(0, 30), cut(15, 20, { gain: -100 }), cut(10, 20, { gain: 300 }));
  expect(gridded(grid, 'rays', 'raysCompared', 'heightGain')).toEqual([
    [100, 100, 100],
    [0, 100, 0],
    [Number.NaN, 100, Number.NaN],
  ]);
});

test("a ray is named by the granule's scan, and has no neighbours across a gap in the selection", async () => {
  const peak = { powerAtBottom: 30, slopeAtBottom: 40 };
  const result = handMade(template, 6, (scan, ray) => ({
    scanIndex: scan < 3 ? 100 + scan : 4000 + scan,
    ...(ray === 4 && { 2: { powerAtBottom: 15 }, 3: peak }[scan]),
  }));
  const { rays } = rank(await gridOfResults(result), 1);
  expect(rays).toMatchObject([{ scan: 4003, ray: 4, excess: expect.closeTo(30) }]);
});

test('months split an output at midnight, and scans without a time are kept apart', async () => {
  const newYear = Date.UTC(2015, 0, 1) / 1000;
  const times = [newYear - 1, newYear - 0.5, newYear, newYear + 1, newYear + 2, Number.NaN];
  const path = await saveOutput(
    folder,
    'new-year',
    handMade(template, 6, (scan) => ({ time: times[scan] })),
  );
  const found = [];
  for (const { month, paths } of await splitByMonth([path], STRICT, {})) {
    const { grid, period } = await gathered(paths, { month });
    found.push([month, grid.totals.rays.sum, period]);
  }
  expect(found).toEqual([
    ['2014-12', 20, [newYear - 31 * 86_400, newYear]],
    ['2015-01', 30, [newYear, newYear + 31 * 86_400]],
    ['undated', 10, undefined],
  ]);
});

test('counts outgrow one byte and two, and one output can hold two overpasses of a cell', async () => {
  // Two visits of the same two cells, 5,500 s apart. The second cell holds one scan of each.
  const result = handMade(template, 7000, (scan) => ({
    time: START + 5500 * Math.floor(scan / 3500) + 0.1 * (scan % 3500),
    longitude: scan % 3500 === 0 ? 41 : 40.2,
  }));
  expect(gridded(await gridOfResults(result), 'rays', 'overpasses', 'depthBlindZone')).toEqual([
    [69_980, 20],
    [2, 2],
    [1000, 1000],
  ]);
});

describeWith([realData, python], 'the Alps', () => {
  test('in cells of 0.05 degrees, processed whole and by a box, have the gain that pandas finds once', async () => {
    const [whole, part] = ['whole', 'part'].map((name) => join(folder, `${name}.cfb.nc`));
    await processToFile(radarFile('ALPS'), whole);
    await processToFile(radarFile('ALPS'), part, { time: '2020-03-12T22:04:50/..' });
    const { status, stdout, stderr, findings } = runAudit(
      join(folder, 'alps'),
      part,
      whole,
      '--step',
      '0.05',
    );
    expect([status, stderr]).toEqual([0, expect.stringContaining('counted once')]);
    expect(stdout).toMatch(/gain over the archive.* m in 392 rays, [-+]\d+ m in the 141 with rain/);
    const script = `import sys, json, numpy as np, xarray as xr
grid = xr.open_dataset(sys.argv[1]).to_dataframe().query('rays > 0')
rays = xr.open_dataset(sys.argv[2]).to_dataframe()
rays['inRain'] = rays.heightGain.where(rays.flagPrecipArchive > 0)
means = rays.groupby([rays[name].astype(float) // 0.05 for name in ('Latitude', 'Longitude')])[['heightGain', 'inRain']].mean()
print(json.dumps([np.allclose(grid[['heightGain', 'heightGainInRain']], means, equal_nan=True),
    np.allclose(grid.index.tolist(), (np.array(means.index.tolist()) + 0.5) * 0.05), int(grid.overpasses.max()), float(rays.inRain.mean())]))`;
    expect(JSON.parse(runPython(script, join(folder, 'alps', 'audit.nc'), whole))).toEqual([
      true,
      true,
      1,
      expect.closeTo(findings().gain.meanInRain, 1),
    ]);
  });
});
