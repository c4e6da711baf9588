import { beforeAll, describe, expect, test } from 'vitest';
import { rank } from '../../src/audit/findings.js';
import { Cells } from '../../src/audit/grid.js';
import { realGranule, resultOf } from '../inputs/samples.js';
import { scratchFolder } from '../support/command.js';
import { describeWith, realData } from '../support/needs.js';
import {
  gathered,
  handMade,
  isOnMountain,
  NO_GUARDS,
  oneMountain,
  SUMMIT,
  saveOutput,
  simulatedPass,
} from './outputs.js';

const cells = new Cells(0.5);
const MOUNTAIN = cells.at(SUMMIT.latitude, SUMMIT.longitude);
const folder = scratchFolder();

/** Each result is an overpass on a day of its own. */
async function findingsOf(...results) {
  const paths = [];
  for (const [day, result] of results.entries()) {
    const time = result.time.map((seconds) => seconds - result.time[0] + 86_400 * day);
    paths.push(await saveOutput(folder, day, { ...result, time }));
  }
  const { grid } = await gathered(paths);
  return rank(grid, 10);
}

const overMountain = (options) =>
  simulatedPass({ ground: oneMountain, centre: { latitude: 20, longitude: 40.2 }, scans: 20, ...options });

const NOTHING = { raisedCount: 0, cells: [], rays: [] };

describe.each([0, 0.5])('one mountain with rain on %s of the rays', (rain) => {
  let [pass, clean] = [];
  beforeAll(async () => {
    pass = await overMountain({ rain });
    clean = await pass.process();
  });

  /** The clean result, but for the rays on the mountain. */
  async function spliced(parameters) {
    const bad = await pass.process(parameters);
    const mixed = (name) =>
      clean[name].map((value, ray) => (isOnMountain(clean, ray) ? bad[name][ray] : value));
    const names = ['binClutterFreeBottom', 'powerAtBottom', 'slopeAtBottom'];
    return { ...clean, ...Object.fromEntries(names.map((name) => [name, mixed(name)])) };
  }

  const ROUTES = {
    'a DEM that misplaces it, trusted blindly': async () =>
      (await overMountain({ rain, terrainShift: 40_000 })).process({ demErrorLimit: 0, raiseLimit: 0 }),
    'no guards, a mild leak': () => spliced(NO_GUARDS),
    'a search that stops in the clutter, a gross leak': () =>
      spliced({ dryGuard: 0, rainGuard: 0, searchPower: 30, noisePower: 30, smallSlope: 100 }),
  };

  test('raises nothing when it is clean', async () => expect(await findingsOf(clean)).toEqual(NOTHING));

  test.each(Object.keys(ROUTES))('ranks it first after %s', async (route) => {
    const result = await ROUTES[route]();
    const leaks = pass.leaks(result);
    const found = await findingsOf(result);
    expect(found.cells.map(({ cell }) => cell)).toEqual([MOUNTAIN]);
    expect(leaks).toContain(49 * found.rays[0].scan + found.rays[0].ray);
  });
});

describe('many overpasses of that mountain', () => {
  const passes = [];
  const all = (parameters) => Promise.all(passes.map((pass) => pass.process(parameters)));
  beforeAll(async () => {
    for (let seed = 1; seed <= 10; seed++)
      passes.push(await overMountain({ seed, heading: 36 * seed, rain: 0.2 }));
  });

  test('raise nothing when they are clean', async () =>
    expect(await findingsOf(...(await all()))).toEqual(NOTHING));

  test('show a leak that is mostly level, from an upper bound that ignores the relief', async () => {
    const results = await all({ boxDepth: 0, raiseLimit: 0, floorRelief: 0, secondPeakPower: 150 });
    expect((await findingsOf(...results)).cells.map(({ cell }) => cell)).toEqual([MOUNTAIN]);
  });

  test('do not drown one granule that was run with bad parameters', async () => {
    const results = await all();
    results[6] = await passes[6].process(NO_GUARDS);
    const { cells: raised, rays } = await findingsOf(...results);
    expect(raised[0].reason).toContain('bunched in one of');
    expect(rays.filter(({ output }) => output === 6).length).toBeGreaterThan(5);
  });
});

test.each([
  ['mountains', 'gpm'],
  ['coast', 'trmm'],
  ['sea', 'gpm'],
])('raises nothing in heavy and shallow rain over %s, seen by %s', async (scene, instrument) => {
  const result = await (await simulatedPass({ scene, instrument, rain: 0.9, seed: 7 })).process();
  expect(Math.max(...result.powerAtBottom)).toBeGreaterThan(20);
  expect(await findingsOf(result)).toEqual(NOTHING);
});

describeWith([realData], 'real outputs', () => {
  test.each([
    ['2A-CS-151E', 'ku'],
    ['2A-CS-ALPS', 'ku'],
    ['2A-CS-ALPS', 'ka'],
  ])('raise nothing: %s, %s', async (start, band) => {
    expect(await findingsOf(await resultOf(realGranule(start), { band }))).toEqual(NOTHING);
  });
});

describe('leaks too small to lift the share of suspect rays', () => {
  let template = {};
  beforeAll(async () => {
    template = await (await simulatedPass({ scene: 'sea', scans: 1 })).process();
  });

  test('one peak is raised if it is blatant, also where two blocks of scans meet', async () => {
    const peak = { powerAtBottom: 30, slopeAtBottom: 40 };
    const withPeak = (neighbour) =>
      handMade(template, 1930, (scan, ray) => (ray === 4 ? { 1919: neighbour, 1920: peak }[scan] : {}));
    expect((await findingsOf(withPeak({}))).rays).toMatchObject([
      { scan: 1920, ray: 4, excess: expect.closeTo(30) },
    ]);
    expect(await findingsOf(withPeak({ powerAtBottom: 15 }))).toEqual(NOTHING);
  });

  test('a level echo is raised if it stays in one cell, and not if it wanders like rain', async () => {
    const passes = (wetCell) =>
      Array.from({ length: 30 }, (_, pass) =>
        handMade(template, 50, (scan) =>
          Math.floor(scan / 10) === wetCell(pass) ? { powerAtBottom: 15 } : {},
        ),
      );
    expect((await findingsOf(...passes(() => 2))).cells).toMatchObject([
      { cell: MOUNTAIN + 2, reason: expect.stringContaining('30 of 30 overpasses') },
    ]);
    expect(await findingsOf(...passes((pass) => pass % 5))).toEqual(NOTHING);
  });
});
