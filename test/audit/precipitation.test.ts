import { mkdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { overallOf, precipitationQuantities } from '../../src/audit/grid-file.js';
import { toLimits } from '../../src/audit/limits.js';
import { writeWhole } from '../../src/io/files.node.js';
import { simulate } from '../../src/simulate/simulate.js';
import { mainlobe, ROOT, runPython, scratchFolder } from '../support/command.js';
import { describeWith, python } from '../support/needs.js';
import { gathered, handMade, runAudit, saveOutput, simulatedPass } from './outputs.js';

const folder = scratchFolder();
const NOON = Date.UTC(2020, 1, 10, 12) / 1000;
const OURS = { flagPrecip: new Int16Array(), precipRateNearSurface: new Float32Array() };
const BOTH = {
  ...OURS,
  flagPrecipArchive: new Int16Array(),
  precipRateNearSurfaceArchive: new Float32Array(),
};
let template = {};
beforeAll(async () => {
  template = await (await simulatedPass({ scene: 'sea', scans: 1 })).process();
});

/** One scan. We find 4 mm/h in rays 0 to 3, and the archive 3 mm/h in rays 0 and 1. It has no rate in ray 9. */
const pass = (fields, time = NOON) =>
  handMade({ ...template, ...fields }, 1, (_, ray) => ({
    time,
    zenithAngle: 1.15 * ray,
    qualityFlag: [4, 1024 + 2][ray] ?? 2,
    flagPrecip: Number(ray < 4),
    precipRateNearSurface: ray < 4 ? 4 : 0,
    flagPrecipArchive: ray < 2 ? 11 : 0,
    precipRateNearSurfaceArchive: ray === 9 ? Number.NaN : 3 * (ray < 2),
  }));

async function overall(results, options = {}) {
  const paths = [];
  for (const result of results) paths.push(await saveOutput(folder, paths.length, result));
  const audit = await gathered(paths, { limits: toLimits(options) });
  const quantities = Object.entries(precipitationQuantities(audit));
  return Object.fromEntries(quantities.map(([name, quantity]) => [name, overallOf(audit.grid, quantity)]));
}

test('both sides are taken over the same rays, and accumulate over whole days', async () => {
  const found = await overall([pass(BOTH), pass(BOTH, NOON + 86_400)]);
  expect(found).toEqual({
    raysPrecip: 18,
    precipOccurrence: 4 / 9,
    precipOccurrenceArchive: 2 / 9,
    precipRateMean: 16 / 9,
    precipRateMeanArchive: 6 / 9,
    precipRateConditional: 4,
    precipRateConditionalArchive: 3,
    precipAccumulation: expect.closeTo((48 * 16) / 9),
    precipAccumulationArchive: 32,
  });
  const manual = readFileSync(join(ROOT, 'docs/compare.md'), 'utf8');
  expect(Object.keys(found).filter((name) => !manual.includes(name.replace(/Archive$/, '')))).toEqual([]);
});

test.each([
  [{ maxZenith: 3.45 }, { raysPrecip: 4, precipOccurrence: 1 }],
  [{ minZenith: 3.45 }, { raysPrecip: 6, precipOccurrenceArchive: 0 }],
  [{ exclude: 'surface_lost, 1024' }, { raysPrecip: 7, precipRateMeanArchive: 0 }],
  [{ exclude: 'demCorrected' }, { raysPrecip: 1 }],
  [{ bbox: '40,20,41,20.1' }, { raysPrecip: 2 }],
  [{ time: '2020-02-01/2020-03-01' }, { precipAccumulationArchive: (29 * 24 * 6) / 9 }],
  [{ time: '2020-02-10T11:00/..' }, { precipAccumulationArchive: (13 * 6) / 9 }],
])('%o limits the rays or sets the period', async (options, expected) => {
  expect(await overall([pass(BOTH)], options)).toMatchObject(expected);
});

test('an output that lacks a variable adds neither dry rays nor time, and yields the rays that it shares', async () => {
  const others = [pass({}), pass({}, NOON - 1e6), pass(OURS, NOON + 1e6)];
  expect(await overall([...others, pass(BOTH)])).toEqual(await overall([pass(BOTH)]));
});

test('flags alone give an occurrence, and scans without a time no accumulation', async () => {
  expect(await overall([pass({ flagPrecip: OURS.flagPrecip })])).toEqual({
    raysPrecip: 10,
    precipOccurrence: 0.4,
  });
  expect(await overall([pass(OURS, Number.NaN)])).not.toHaveProperty('precipAccumulation');
});

describeWith([python], 'a simulated season', () => {
  test('goes through process and audit to the monthly grids that pandas finds, and to maps', async () => {
    const [passes, out, report] = ['passes', 'out', 'report'].map((name) => join(folder, name));
    mkdirSync(passes);
    // The seed is the day from 1 July.
    for (const seed of [1, 20, 40]) {
      const options = { level: '2A', scene: 'sea', scans: 12, heading: 5 * seed, seed };
      await writeWhole(join(passes, `${seed}.HDF5`), (sink) => simulate(sink, options));
    }
    expect(mainlobe('process', passes, '-o', out, '--precipitation', '--backend', 'cpu').status).toBe(0);
    const limits = ['--by-month', '--time', '../2020-08-01', '--max-zenith', '12', '--step', '1'];
    const { status, stdout, findings } = runAudit(report, out, ...limits);
    expect([status, stdout]).toEqual([
      0,
      expect.stringMatching(/^2020-07: 2 outputs.*\naccumulation mm +\d/s),
    ]);
    const { files, precipitation } = findings('audit-2020-07');
    expect(readFileSync(files.at(-1)).toString('latin1', 1, 4)).toBe('PNG');
    expect(precipitation.precipRateMean / precipitation.precipRateMeanArchive).toBeCloseTo(1, 0);

    const script = `import sys, json, numpy as np, pandas as pd, xarray as xr
file = xr.open_dataset(sys.argv[1])
grid = file.to_dataframe().query('raysPrecip > 0')
rays = pd.concat([xr.open_dataset(path).to_dataframe() for path in sys.argv[2:]]).query('zenithAngle <= 12')
cells = [rays.Latitude // 1, rays.Longitude // 1]
same = []
for side in ('', 'Archive'):
    rate = rays['precipRateNearSurface' + side]
    means = {'Occurrence': rays['flagPrecip' + side] > 0, 'RateConditional': rate.where(rate > 0), 'Accumulation': 744 * rate}
    same += [np.allclose(grid['precip' + name + side], mean.groupby(cells).mean(), equal_nan=True) for name, mean in means.items()]
print(json.dumps({'same': same, **file.attrs}))`;
    const outputs = [1, 20].map((seed) => join(out, `${seed}.cfb.nc`));
    expect(JSON.parse(runPython(script, files[0], ...outputs))).toMatchObject({
      same: Array(6).fill(true),
      method: 'paper',
      time_coverage_start: '2020-07-01T00:00:00Z',
      time_coverage_end: '2020-08-01T00:00:00Z',
      limit_zenith: '0 to 12',
    });
  });
});
