import { expect, test } from 'vitest';
import { explainRay } from '../../src/draw/explain.js';
import { ClutterCase, QualityFlag } from '../../src/routine/flags.js';

const dry = {
  binClutterFreeBottom: 168,
  bin10dB: 170,
  depthBlindZone: 875,
  clutterCase: ClutterCase.noRain,
  qualityFlag: 0,
  signalToClutter: Number.NaN,
};
const wet = { ...dry, clutterCase: ClutterCase.rain };
const qualityFlag = QualityFlag.edgeNotSeen;

test.each([
  [
    dry,
    false,
    /^The bottom is bin 168, 0\.88 km above the surface peak\. Bin 170 .*Case B.*went up.*levelled off/,
  ],
  [{ ...dry, qualityFlag }, false, /stopped at the upper bound/],
  [dry, true, /lacks the clutter's weak edge/],
  [wet, false, /Case A.*went down.*rose steeply/],
  [{ ...wet, qualityFlag }, false, /without meeting a steep rise/],
  [{ ...wet, signalToClutter: 9.2 }, false, /predicted from the terrain.* 9 dB/],
])('the reason follows the way that the routine took: %#', (ray, isClutterWeakened, reason) => {
  expect(explainRay(ray, { isClutterWeakened })).toMatch(reason);
});

test('every flag of a ray with data changes what is said', () => {
  const flags = Object.values(QualityFlag).filter((flag) => flag !== QualityFlag.missingRay);
  const said = [0, ...flags].map((flag) =>
    explainRay({ ...dry, qualityFlag: flag }, { isClutterWeakened: false }),
  );
  expect(new Set(said).size).toBe(flags.length + 1);
});
