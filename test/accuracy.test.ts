// The targets that the routine is held to. docs/accuracy.md has the figures.
import { expect, test } from 'vitest';
import {
  ALPS,
  BRISBANE,
  flyHimalaya,
  scoreAddedRain,
  scorePasses,
  scoreReal,
} from '../bench/accuracy/runs.js';
import { DATA, describeWith, realData } from './support/needs.js';

const footprint = { method: 'footprint' };

describeWith([realData], 'real granules against the archive', () => {
  test.each([undefined, BRISBANE.dem])('Brisbane, DEM %s', async (dem) => {
    const { all } = await scoreReal(DATA, { ...BRISBANE, dem });
    expect(all.rays).toBe(6664);
    expect(all.within2).toBeGreaterThanOrEqual(99);
    expect(all.within1).toBeGreaterThanOrEqual(95);
    expect(all.contamination).toBeLessThanOrEqual(0.5);
  });

  test.each([
    { granule: 'KUR', archive: 'GPM.Ku.V9' },
    { granule: 'KAR', archive: 'GPM.Ka.V8', swath: 'MS' },
    { granule: 'KAR', archive: 'GPM.Ka.V9', swath: 'HS' },
  ])('Level 1B $granule $swath', async (real) => {
    const { all } = await scoreReal(DATA, real);
    expect(all.rays).toBe(100);
    expect(all.within2).toBeGreaterThanOrEqual(97);
  });

  test('the Alps', async () => {
    const { all } = await scoreReal(DATA, ALPS);
    expect(all.within2).toBeGreaterThanOrEqual(80);
    expect(all.lower).toBeLessThanOrEqual(10);
  });

  test('the footprint method', async () => {
    const { dry } = await scoreReal(DATA, ALPS, footprint);
    expect(dry.within2).toBeGreaterThanOrEqual(90);
    expect(dry.lower).toBeLessThanOrEqual(3);
    expect((await scoreReal(DATA, BRISBANE, footprint)).all.contamination).toBeLessThanOrEqual(0.5);
  });

  test('with added rain the footprint method wastes less and leaks no more', async () => {
    const [byPaper, byFootprint] = [await scoreAddedRain(DATA, {}), await scoreAddedRain(DATA, footprint)];
    expect(byFootprint.waste).toBeLessThan(byPaper.waste);
    expect(byFootprint.leak).toBeLessThanOrEqual(byPaper.leak);
  });
});

describeWith([realData], 'simulated passes over the Himalaya', () => {
  test.each(['gpm', 'trmm'])('%s', async (instrument) => {
    const passes = await flyHimalaya(DATA, { instrument });
    const targets = [
      [{}, 1, 650],
      [{ dem: undefined }, 1, 650],
      [footprint, 0.3, 350],
    ];
    for (const [options, leak, rainWaste] of targets) {
      const { all, dry, rain } = await scorePasses(passes, options);
      expect(all.leak).toBeLessThan(leak);
      expect(dry.waste).toBeLessThanOrEqual(250);
      expect(rain.waste).toBeLessThanOrEqual(rainWaste);
    }
  });

  test.each([{ terrainError: -1500 }, { terrainError: 1500 }, { terrainShift: 2000 }])(
    'a wrong DEM: %o',
    async (error) => {
      const passes = await flyHimalaya(DATA, error);
      const { all } = await scorePasses(passes);
      expect(all.leak).toBeLessThanOrEqual(3);
      expect(all.demCorrected).toBeGreaterThan(error.terrainError ? 90 : 0);
      expect((await scorePasses(passes, footprint)).all.leak).toBeLessThanOrEqual(all.leak);
    },
  );
});
