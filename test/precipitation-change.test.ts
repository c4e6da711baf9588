import { expect, test } from 'vitest';
import { PrecipitationChange } from '../src/validate/precipitation-change.js';

const ORBIT = 5550;

/** Each ray is our rate, the archive's, and other fields. A rate of NaN is a ray without an answer. */
function overpass(start, rays, seconds = 10) {
  const column = (value) => Float32Array.from(rays, value);
  const flag = (rate) => (Number.isNaN(rate) ? -9999 : Math.sign(rate));
  return {
    time: Float64Array.of(start, start + seconds),
    latitude: column(() => 0),
    longitude: column(() => 0),
    flagPrecip: column(([ours]) => flag(ours)),
    // Dual-band products flag rain with 10 and 11 too.
    flagPrecipArchive: column(([, theirs]) => 11 * flag(theirs)),
    precipRateNearSurface: column(([ours]) => ours),
    precipRateNearSurfaceArchive: column(([, theirs]) => theirs),
    phaseNearSurface: column(([, , { phase = -9999 } = {}]) => phase),
    phaseNearSurfaceArchive: column(([, , { theirPhase = -9999 } = {}]) => theirPhase),
    heightGain: column(([, , { gain = 0 } = {}]) => gain),
    relief: column(([, , { relief = 0 } = {}]) => relief),
  };
}

function summaryOf(...overpasses) {
  const change = new PrecipitationChange();
  for (const each of overpasses) change.add(each);
  return change.summary;
}

test('pairs the rays that both sides answer, and splits them by phase, relief and gain', () => {
  const { groups, uncertainty } = summaryOf(
    overpass(0, [
      [6, 4, { phase: 210, theirPhase: 150, gain: 600, relief: 1500 }],
      [2, 0, { phase: 50, gain: 125 }],
      [1, 0],
      [0, 1, { theirPhase: 150, gain: -125 }],
      [0, 0],
      [Number.NaN, 50],
    ]),
  );
  expect(groups.all).toEqual({
    rays: 5,
    occurrence: { ours: 60, archive: 40, change: 50, interval: null },
    meanRate: { ours: 3, archive: 2.5, change: expect.closeTo(20), interval: null },
    total: { ours: 9, archive: 5, change: 80, interval: null },
    onlyOurs: { rays: 2, total: 3 },
    onlyArchive: { rays: 1, total: 1 },
  });
  expect(
    Object.entries(groups).map(([name, { total }]) => `${name}: ${total.ours} ${total.archive}`),
  ).toEqual([
    'all: 9 5',
    'solid: 2 0',
    'melting: 0 1',
    'liquid: 6 4',
    'phase unknown: 1 0',
    'relief 0-100: 3 1',
    'relief 1000-2000: 6 4',
    'gain below 0: 0 1',
    'gain 0: 1 0',
    'gain 0-250: 2 0',
    'gain 500+: 6 4',
  ]);
  expect(groups.liquid.occurrence.ours).toBe(20);
  expect(uncertainty).toMatch(/^One overpass gives no estimate/);
});

test('the interval follows the spread between overpasses, however many rays each has', () => {
  const season = (rays) =>
    Array.from({ length: 100 }, (_, pass) =>
      overpass(pass * ORBIT, Array(rays).fill([pass % 2 ? 1.5 : 1, 1])),
    );
  const { total } = summaryOf(...season(1)).groups.all;
  // The changes are 0 and 50 %, so their mean has a standard error of 2.5.
  expect([total.change, ...total.interval]).toEqual([
    25,
    expect.closeTo(20.1, -0.2),
    expect.closeTo(29.9, -0.2),
  ]);
  expect(summaryOf(...season(50).reverse()).groups.all.total.interval).toEqual(total.interval);
});

test('cuts of one overpass are one, and consecutive orbits are two', () => {
  const rays = [[2, 1]];
  const count = (...overpasses) => summaryOf(...overpasses).overpasses;
  expect(count(overpass(0, rays), overpass(20, rays))).toBe(1);
  expect(count(overpass(0, rays, ORBIT), overpass(5000, rays))).toBe(1);
  expect(count(overpass(0, rays, ORBIT), overpass(ORBIT, rays, ORBIT))).toBe(2);
  expect(summaryOf(overpass(0, rays), overpass(ORBIT, [[0, 0]])).groups.all.total.interval).toBeNull();
});

test('without rates there is an occurrence and no total', () => {
  const { all } = summaryOf({ ...overpass(0, [[2, 1]]), precipRateNearSurface: undefined }).groups;
  expect([all.occurrence.ours, all.total.ours, all.total.archive]).toEqual([100, Number.NaN, Number.NaN]);
});
