import { expect, test } from 'vitest';
import { explainRay } from '../../src/draw/explain.js';
import { readRays } from '../../src/draw/rays.js';
import { withGranuleFile } from '../../src/granule/open.node.js';
import { collectResult } from '../../src/pipeline/granule-run.js';
import { resolveRun } from '../../src/pipeline/options.js';
import { QualityFlag, Step } from '../../src/routine/flags.js';
import { openTerrainPaths } from '../../src/terrain/open.node.js';
import { DATA, describeWith, realData } from '../support/needs.js';
import { radarFile } from '../support/real-data.js';

const SAMPLE = { binClutterFreeBottom: 168, bin10dB: 170, depthBlindZone: 875, archiveBottom: Number.NaN };
const said = (ray) =>
  explainRay({ ...SAMPLE, qualityFlag: 0, decidedBy: Step.noise, ...ray }, { binSize: 125 }, resolveRun({}));

test('every step, and every flag that is not a step, changes what is said', () => {
  const steps = Object.values(Step).map((decidedBy) => said({ decidedBy }));
  expect(new Set(steps).size).toBe(steps.length);
  const { missingRay, edgeNotSeen, ...flags } = QualityFlag;
  for (const [name, qualityFlag] of Object.entries(flags))
    expect(said({ qualityFlag }), name).not.toBe(said({}));
  expect(steps.join()).not.toMatch(/no rain|not in rain/);
});

test('a spike is told of once, and the guard over rough ground only if there is one', () => {
  expect(said({ decidedBy: Step.spike, qualityFlag: QualityFlag.spike }).match(/lone echo/g)).toHaveLength(1);
  const ray = { ...SAMPLE, qualityFlag: 0, decidedBy: Step.prediction };
  const withGuard = (roughGuard) =>
    explainRay(ray, { binSize: 125 }, resolveRun({ parameters: { roughGuard } }));
  expect(withGuard(250)).toMatch(/ dB \(rough ground can add a guard\)\.$/);
  expect(withGuard(0)).not.toContain('rough');
});

/** What each phrase claims of the profile, in dB above noise by bin, where the search ended at bin `end`. */
const SEARCH_CLAIMS = {
  'steep rise just under': (power, end) => power(end + 2) - power(end) > 1.99,
  'hole in the echo': (power, end) => !(power(end) - power(end + 1) <= 5),
  "terrain's reach": (_, __, ray) => (ray.qualityFlag & QualityFlag.edgeNotSeen) > 0,
  'off at the noise': (power, end) => power(end) < 2,
  'off in light rain': (power, end) => [0, 1, 2, 3, 4].every((up) => power(end - up) >= 2),
  'upper bound ended': (_, end, ray) => end === ray.binUpperBound,
};

/** The claims of an explanation that the results and the ray's own profile do not bear out. */
function falseClaims(words, ray, { bottom, gain, paperBottom }) {
  const numberAfter = (pattern) => Number(new RegExp(`${pattern} (\\d+)`).exec(words)?.[1]);
  const [, metres = 0, side] = /(\d+) m (lower|higher) than/.exec(words) ?? [];
  const claims = {
    bottom: numberAfter('^The bottom is bin') === bottom,
    gain: Math.abs((side === 'lower' ? metres : -metres) - gain) < 1,
  };
  const kind = /Case ([AB])/.exec(words)?.[1];
  if (kind) {
    claims.case = ' AB'[ray.clutterCase] === kind;
    claims.start = numberAfter('Case .*? bin') === ray.bin10dB;
    claims.byPaper = bottom === paperBottom;
  } else if (!words.includes('was not measured')) claims.predicted = ray.predictedClutter !== undefined;
  if (words.includes('the search started')) {
    const end = numberAfter('started.*bin \\d+.*bin');
    const [, holds] = Object.entries(SEARCH_CLAIMS).find(([phrase]) => words.includes(phrase));
    claims.end = holds((bin) => ray.power[bin - 1], end, ray);
    claims.direction = kind === 'A' ? end >= ray.bin10dB : end <= ray.bin10dB;
    claims.guard = end - numberAfter('a guard of') === bottom;
  }
  if (words.includes('fixed guard')) claims.guard = ray.bin10dB - bottom === 3;
  return Object.keys(claims).filter((claim) => !claims[claim]);
}

describeWith([realData], 'on every real ray', () => {
  test.each([
    ['2A-CS-ALPS', 'alps', 'paper'],
    ['2A-CS-ALPS', 'alps', 'footprint'],
    ['2A-CS-151E', 'queensland', 'paper'],
    ['2A-CS-151E', 'queensland', 'footprint'],
  ])('of %s over %s, what is said of the %s method is true', (name, place, method) =>
    withGranuleFile(radarFile(name), {}, async (granule) => {
      const dem = await openTerrainPaths([`${DATA}/dem/${place}_30s_approx.tif`]);
      const run = resolveRun({ dem, method });
      const [result, paper] = [await collectResult(granule, run), await collectResult(granule, { dem })];
      const rays = await readRays(granule, run, [0, granule.scanCount]);
      dem.close();
      const faults = rays.flatMap((ray, at) => {
        const words = explainRay(ray, granule, run);
        const [bottom, paperBottom] = [result, paper].map(
          ({ binClutterFreeBottom }) => binClutterFreeBottom[at],
        );
        const wrong = falseClaims(words, ray, { bottom, paperBottom, gain: result.heightGain[at] });
        return wrong.length > 0 ? `scan ${ray.scan}, ray ${ray.ray}: ${wrong}: ${words}` : [];
      });
      expect(faults.slice(0, 5)).toEqual([]);
      expect(new Set(rays.map(({ decidedBy }) => decidedBy)).size).toBeGreaterThan(3);
    }),
  );
});
