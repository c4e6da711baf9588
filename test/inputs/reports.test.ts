import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { scratchFolder } from '../support/command.js';
import { DATA, describeWith, python, realData } from '../support/needs.js';
import { realGranule, rewrite } from './samples.js';
import { agreement, answerOf } from './twins.js';

const at = (name) => join(DATA, 'reports', name);
const dem = join(DATA, 'dem/alps_30s_approx.tif');
const alps = (options) => answerOf(realGranule('2A-CS-ALPS'), options);
const [UNBOXED, UNAIMED] = [/lack the neighbouring footprints/, /which way the beam leans/];

describeWith([realData], 'granules and DEMs that imitate public reports', () => {
  test('profiles that were slid to their surface are refused, and their twin is not', async () => {
    const folder = at('profiles-aligned-at-surface');
    await expect(answerOf(join(folder, 'aligned.nc'))).rejects.toThrow('slid along the range');
    expect((await answerOf(join(folder, 'twin.nc'))).warnings).toEqual([]);
  });

  test.each([
    ['rainy-profiles/profiles.nc', { dem, method: 'footprint' }, UNAIMED],
    ['every-second-ray/strided.nc', {}, UNBOXED],
  ])('%s is warned of', async (name, options, warning) => {
    expect((await answerOf(at(name), options)).warnings).toEqual([expect.stringMatching(warning)]);
  });

  test.each([
    ['every-second-ray/strided.nc', { dem, method: 'footprint' }],
    ['time-since-year-one/timed.nc', { dem }],
    ['saved-by-wradlib/granule.nc', { dem }],
  ])("%s has the Alps' bottoms and times", async (name, options) => {
    const result = await answerOf(at(name), options);
    expect([agreement(result, await alps(options)), result.warnings]).toEqual([1, []]);
  });

  test.each([
    ['V7_1B-Ku_FS.nc', 'GPMCOR_KUR'],
    ['V7_2A-Ku_FS.nc', '2A.GPM.Ku.V9'],
  ])(
    "gpm_api's %s has the bottoms of its original, and its times in whole seconds",
    async (name, original) => {
      const [result, twin] = [
        await answerOf(at(`saved-by-gpm-api/${name}`)),
        await answerOf(realGranule(original)),
      ];
      expect([agreement(result, { ...twin, time: twin.time.map(Math.floor) }), result.warnings]).toEqual([
        1,
        [],
      ]);
    },
  );

  test.each([
    ['dem-clipped-with-zeros/dem.tif', at('dem-clipped-with-zeros/twin.tif'), [/not cover/, /flat at 0 m/]],
    ['dem-in-old-gmt-layout/dem.grd', dem, []],
  ])('%s gives the bottoms of its twin', async (name, twin, warnings) => {
    const result = await alps({ dem: at(name), method: 'footprint' });
    expect(agreement(result, await alps({ dem: twin, method: 'footprint' }))).toBe(1);
    expect(result.warnings).toEqual(warnings.map((warning) => expect.stringMatching(warning)));
  });
});

describeWith([realData, python], 'rays without their neighbours', () => {
  const folder = scratchFolder();
  const THINNED = ['every-other-scan', 'every-third-ray', 'scans-shuffled', 'one-scan', 'nadir-rays'];
  const DISORDERED = ['rays-shuffled', 'scattered', 'one-ray'];
  const footprint = { dem, method: 'footprint' };
  const warningsOf = async (recipe, options) => (await answerOf(join(folder, recipe), options)).warnings;
  beforeAll(() => rewrite('resave.py', realGranule('2A-CS-ALPS'), folder, [...THINNED, ...DISORDERED]));

  test.each([...THINNED, ...DISORDERED])('%s is warned of without a DEM', async (recipe) => {
    expect(await warningsOf(recipe)).toEqual([expect.stringMatching(UNBOXED)]);
  });

  test.each(THINNED)("%s has the whole granule's bottoms with a DEM", async (recipe) => {
    const result = await answerOf(join(folder, recipe), footprint);
    expect([agreement(result, await alps(footprint)), result.warnings]).toEqual([1, []]);
  });

  test.each(DISORDERED)('%s is warned of with a DEM too, and the DEM is not blamed', async (recipe) => {
    expect(await warningsOf(recipe, footprint)).toEqual([expect.stringMatching(UNAIMED)]);
  });
});
