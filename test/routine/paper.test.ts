// Each expected height is worked out from the paper's section 3 in the comment above it. Heights count the
// paper's 250 m bins upward from the ellipsoid, and powers are in dB above a noise of -110 dBm.
import { expect, test } from 'vitest';
import { findBottoms } from '../../src/pipeline/profiles.js';
import { ClutterCase, QualityFlag } from '../../src/routine/flags.js';
import { openEngines } from '../support/engines.js';

const { onEngines } = await openEngines();

const [BINS, ELLIPSOID, BIN, NOISE] = [80, 76, 250, -110];
const x = Number.NaN;

/** Equation 2 and both cases as printed, with a margin of two bins. */
const AS_PRINTED = {
  boxRelief: 1,
  boxDepth: 0,
  flatMargin: 500,
  dryGuard: 0,
  rainGuard: 0,
  floorSlack: 0,
  floorRelief: 0,
};

/** `powers` starts at the height `from`. `above` fills the rest of the ray, and noise lies below. */
async function run(
  engine,
  { powers, from = 0, above = 0, zenith = 0, box = [0, 0, 0], parameters = {}, ...rest },
) {
  const power = Array.from({ length: BINS }, (_, index) => {
    const height = ELLIPSOID - 1 - index;
    return NOISE + (height < from ? 0 : (powers[height - from] ?? above));
  });
  const [terrainMin, terrainHeight, terrainMax] = box.map(
    (bins) => bins * BIN * Math.cos((zenith * Math.PI) / 180),
  );
  const geometry = {
    binCount: BINS,
    binSize: BIN,
    noise: NOISE,
    zenith,
    range: 400_000,
    ellipsoidBin: ELLIPSOID,
  };
  const found = await findBottoms(
    { power, ...geometry, terrainMin, terrainHeight, terrainMax, ...rest },
    { engine, parameters: { ...AS_PRINTED, ...parameters } },
  );
  const height = (bins) => ELLIPSOID - bins[0];
  return {
    surface: height(found.binSurfacePeak),
    flatTop: height(found.binFlatTop),
    bound: height(found.binUpperBound),
    tenDb: height(found.bin10dB),
    bottom: height(found.binClutterFreeBottom),
    case: found.clutterCase[0],
    flags: found.qualityFlag[0],
    found,
  };
}

const [A, B] = [ClutterCase.rain, ClutterCase.noRain];
const { demCorrected, surfaceLost, secondPeak, boundRaised, missingBins, missingRay, edgeNotSeen } =
  QualityFlag;

// D_flat is sigma x sqrt(2 ln SNR). At nadir sigma is the pulse's 0.75 bin: 3.6 bins at 50 dB, 3.2 at 40.
// At 18 degrees the beam adds 3.72 mrad x 400 km x tan 18 = 1.93 bins, so sigma is 2.07: 8.9 bins at 40 dB.
// SL_th is 2.5 dB a bin at nadir and 2 at the edge.
const CASES = {
  // h_UB = 4 + 2. The power is under 10 dB from 3, and at 4 both near the noise and level.
  'Case B over flat ground': [
    { powers: [50, 38, 20, 6, 1] },
    { surface: 0, flatTop: 4, bound: 6, tenDb: 3, case: B, bottom: 4, flags: 0 },
  ],
  // At 4 the power is near the noise, but still falls by 2.4 dB to the next bin.
  'Case B waits for a small slope': [{ powers: [50, 38, 20, 6, 1.9, -0.5] }, { case: B, bottom: 5 }],
  // The slope is small from 3, but only 5 is near the noise.
  'Case B waits for the noise level': [{ powers: [50, 38, 20, 3.6, 2.4, 1.2, 0] }, { case: B, bottom: 5 }],
  'D_flat grows with the zenith angle': [
    { zenith: 18, powers: [40, 39, 37, 34, 30, 24, 17, 9, 3, 0.5] },
    { flatTop: 9, bound: 11, tenDb: 7, case: B, bottom: 9 },
  ],
  // HD_max + (HD_max - HD_min) = 12 + 8 is above h_MLCTflat + 2 = 8 + 3 + 2.
  'h_UB over mountains': [
    { box: [4, 8, 12], from: 5, powers: [20, 30, 36, 40, 36, 33, 30, 25, 18, 9, 3] },
    { surface: 8, flatTop: 11, bound: 20, tenDb: 14, case: B, bottom: 16, flags: 0 },
  ],
  // No power under 10 dB, so h_10dB = h_UB = 4 + 8. The slope first exceeds SL_th into 7, which is h_MLCT.
  'Case A from h_UB': [
    { box: [0, 2, 6], from: 2, powers: [40, 38, 35, 30, 25, 19], above: 15 },
    { bound: 12, tenDb: 12, case: A, bottom: 8, flags: 0 },
  ],
  // h_10dB = 8 has level, appreciable power above it. The slope exceeds SL_th at once, into 7.
  'Case A from h_10dB': [
    { box: [0, 2, 6], from: 2, powers: [40, 38, 35, 30, 22, 13], above: 7 },
    { bound: 12, tenDb: 8, case: A, bottom: 8 },
  ],
  // The step of 2.25 dB into 12 is 9 dB/km: under SL_th at nadir, so the search goes on to the step into 11.
  'SL_th is 10 dB/km at nadir': [
    { box: [0, 2, 8], from: 2, powers: [40, 39, 38, 37, 36, 35, 33, 30, 26, 21, 17.25], above: 15 },
    { case: A, bottom: 12 },
  ],
  'SL_th is 8 dB/km at the edge': [
    {
      zenith: 18,
      box: [0, 2, 8],
      from: 2,
      powers: [40, 39, 38, 37, 36, 35, 33, 30, 26, 21, 17.25],
      above: 15,
    },
    { case: A, bottom: 13 },
  ],
  // The peak is 4 dB over the rain, so D_flat is 0.75 x 1.36 = 1 bin, and the slope is small all the way there.
  'Case A ends at h_surf + D_flat': [
    { powers: [30, 28], above: 26 },
    { surface: 0, case: A, bottom: 1, flags: edgeNotSeen },
  ],
  // The window around 2 holds only noise.
  'a DEM that is too low': [
    { box: [2, 2, 2], from: 9, powers: [20, 50, 38, 20, 6] },
    { surface: 10, bound: 16, bottom: 14, flags: demCorrected },
  ],
  // The window around 10 holds only rain. The box comes down with the surface, or h_UB would stay at 10.
  'a DEM that is too high': [
    { box: [10, 10, 10], powers: [50, 38, 24], above: 15 },
    { surface: 0, bound: 6, bottom: 3, flags: demCorrected },
  ],
  'a bright band stronger than the surface': [
    { powers: [30, 22, 18, 18, 18, 18, 18, 20, 26, 36, 26], above: 15 },
    { surface: 0, case: A, bottom: 2, flags: 0 },
  ],
  // The echo fades toward the ground at 8 dB/km, as attenuation makes it. The terrain stands in for the peak.
  'a surface lost to attenuation': [
    { powers: [0, 0, 2, 4, 6, 8, 10, 12, 14, 16], above: 16 },
    { surface: 0, flags: surfaceLost },
  ],
  // The same under a core at 14, in a window that relief has widened. The echo ends abruptly, but at the true ground.
  "a storm's core inside the window": [
    { box: [0, 0, 16], powers: [16, 17, 18, 19, 20, 21, 22, 23, 24, 25, 26, 27, 28, 29, 30], above: 24 },
    { surface: 0, bound: 32, bottom: 32, flags: surfaceLost | edgeNotSeen },
  ],
  // The first fall to the noise, at 5, is only the gap between a valley and a ridge that ends at 10.
  'two peaks with noise between them': [
    { box: [0, 3, 9], from: 2, powers: [40, 25, 8, 0, 0, 12, 28, 15, 5] },
    { surface: 2, case: B, bottom: 11, flags: secondPeak },
  ],
  // Of three equal bins the highest is the peak, which is the safe side.
  'a saturated peak': [
    { from: -1, powers: [68, 68, 68, 45, 20, 5] },
    { surface: 1, case: B, bottom: 5 },
  ],
  // The shelf is level for two bins, too few to be rain.
  'a shelf above the peak': [{ powers: [62, 40, 9, 8.5, 3, 0.5] }, { tenDb: 2, case: B, bottom: 5 }],
  'a sidelobe spot above h_UB': [
    { powers: [50, 38, 20, 6, 1, 0, 0, 0, 0, 14, 9] },
    { case: B, bottom: 4, flags: 0 },
  ],
  // The DEM misses a hill: the echo is still falling at h_UB = 3 + 2, and does so until 8.
  'clutter above h_UB': [
    { powers: [40, 38, 36, 33, 29, 24, 16, 7, 1] },
    { bound: 8, bottom: 8, flags: boundRaised },
  ],
  // Bins 4 and 5 may hold clutter, and the bottom must be a measured bin.
  'missing bins in the edge': [{ powers: [50, 38, 20, 6, x, x, 0] }, { bottom: 6, flags: missingBins }],
  'a surface in the last bin': [
    { box: [-4, -4, -4], from: -4, powers: [50, 38, 20, 6, 1] },
    { surface: -4, bottom: 0, flags: 0 },
  ],
  'the guards add to the bottom': [
    { powers: [50, 38, 20, 6, 1], parameters: { dryGuard: 500 } },
    { bottom: 6 },
  ],
};

onEngines('hand-worked profiles', (engine) => {
  test.each(Object.entries(CASES))('%s', async (_, [profile, expected]) => {
    expect(await run(engine, profile)).toMatchObject(expected);
  });

  test('heights, power and slope are in physical units', async () => {
    const { found } = await run(engine, { zenith: 18, powers: [40, 39, 37, 34, 30, 24, 17, 9, 3, 0.5] });
    expect(found.heightClutterFreeBottom[0]).toBeCloseTo(9 * 250 * 0.951057, 1);
    expect(found.depthBlindZone[0]).toBeCloseTo(9 * 250 * 0.951057, 1);
    expect([found.powerAtBottom[0], found.slopeAtBottom[0]]).toEqual([0.5, 2]);
  });

  test.each([
    ['profile', { from: -10, powers: [], above: x }],
    ['noise', { powers: [50], noise: x }],
    ['angle', { powers: [50], zenith: x }],
    ['terrain', { powers: [50], box: [x, x, x] }],
  ])('a ray with no %s gets fill and a flag', async (_, profile) => {
    const { found } = await run(engine, profile);
    expect([
      found.binClutterFreeBottom[0],
      found.binSurfacePeak[0],
      found.heightClutterFreeBottom[0],
    ]).toEqual([-9999, -9999, x]);
    expect([found.clutterCase[0], found.qualityFlag[0]]).toEqual([ClutterCase.none, missingRay]);
  });
});
