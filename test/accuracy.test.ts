// The targets that the routine is held to. docs/accuracy.md has the figures.
import { expect, test } from 'vitest';
import {
  ALPS,
  addedRainTrial,
  BRISBANE,
  demOf,
  himalayaTrial,
  radarFile,
  realTrial,
} from '../bench/accuracy/runs.js';
import { withGranuleFile } from '../src/granule/open.node.js';
import { collectResult } from '../src/pipeline/granule-run.js';
import { QualityFlag } from '../src/routine/flags.js';
import { DATA, describeWith, realData } from './support/needs.js';

const footprint = { method: 'footprint' };

describeWith([realData], "the paper's method against the archive", () => {
  test.each([undefined, BRISBANE.dem])('Brisbane, DEM %s', async (dem) => {
    const { all } = await realTrial(DATA, { ...BRISBANE, dem })();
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
    const { all } = await realTrial(DATA, real)();
    expect(all.rays).toBe(100);
    expect(all.within2).toBeGreaterThanOrEqual(97);
  });

  test('the Alps', async () => {
    const { all } = await realTrial(DATA, ALPS)();
    expect(all.within2).toBeGreaterThanOrEqual(80);
    expect(all.lower).toBeLessThanOrEqual(10);
  });
});

describeWith([realData], 'the footprint method on real granules', () => {
  test('sees lower than the archive in Alpine rain, and agrees with it in dry rays', async () => {
    const { dry, rain } = await realTrial(DATA, ALPS)(footprint);
    expect(rain.gain).toBeGreaterThanOrEqual(160);
    expect(rain.abrupt).toBe(0);
    expect(dry.within2).toBeGreaterThanOrEqual(90);
    expect(dry.lower).toBeLessThanOrEqual(0.5);
  });

  test('ends above the holes in Alpine rain', async () => {
    const dem = await demOf(DATA, ALPS);
    const { binClutterFreeBottom } = await withGranuleFile(radarFile(DATA, ALPS.granule), {}, (granule) =>
      collectResult(granule, { dem, ...footprint }),
    );
    // Scan, ray, and a bin in a hole, 8 dB or more under the rain above it.
    for (const [scan, ray, hole] of [
      [0, 19, 164],
      [3, 19, 166],
      [6, 28, 164],
      [7, 21, 163],
      [7, 28, 164],
    ])
      expect(hole - binClutterFreeBottom[scan * 49 + ray]).toBeOneOf([1, 2]);
  });

  test('Brisbane', async () => {
    const { all, rain } = await realTrial(DATA, BRISBANE)(footprint);
    expect(all.within2).toBeGreaterThanOrEqual(99);
    expect(all.contamination).toBeLessThanOrEqual(0.5);
    expect(rain.gain).toBeGreaterThan(0);
  });

  test.each([
    [ALPS, 20, 550],
    [BRISBANE, 1, 270],
  ])('added rain: %o', async (real, pairings, waste) => {
    const { all } = await (await addedRainTrial(DATA, real, pairings))(footprint);
    expect(all.rays).toBeGreaterThan(4500);
    expect(all.leak).toBeLessThanOrEqual(0.7);
    expect(all.waste).toBeLessThanOrEqual(waste);
  });

  test('ends above the spike at Brisbane scan 50, ray 29, which both methods flag', async () => {
    const dem = await demOf(DATA, BRISBANE);
    const [byPaper, byFootprint] = await withGranuleFile(
      radarFile(DATA, BRISBANE.granule),
      {},
      async (granule) => [
        await collectResult(granule, { dem }),
        await collectResult(granule, { dem, ...footprint }),
      ],
    );
    const ray = 50 * 49 + 29;
    expect(byPaper.reflectivityAtBottom[ray]).toBeGreaterThan(35);
    expect(byFootprint.powerAtBottom[ray]).toBeLessThan(1);
    for (const { qualityFlag } of [byPaper, byFootprint]) {
      expect(qualityFlag[ray] & QualityFlag.spike).toBe(QualityFlag.spike);
      expect(qualityFlag.filter((flags) => flags & QualityFlag.spike).length).toBeLessThan(40);
    }
  });
});

describeWith([realData], 'simulated passes over the Himalaya', () => {
  test.each(['gpm', 'trmm'])('%s', async (instrument) => {
    const trial = await himalayaTrial(DATA, { instrument });
    const targets = [
      [{}, 1, 650],
      [{ dem: undefined }, 1, 650],
      [footprint, 0.3, 350],
    ];
    for (const [options, leak, rainWaste] of targets) {
      const { all, dry, rain } = await trial(options);
      expect(all.leak).toBeLessThan(leak);
      expect(dry.waste).toBeLessThanOrEqual(250);
      expect(rain.waste).toBeLessThanOrEqual(rainWaste);
    }
  });

  test('with the clutter of V07', async () => {
    const trial = await himalayaTrial(DATA, { level: '2A' });
    const [byPaper, byFootprint] = [await trial(), await trial(footprint)];
    expect(byFootprint.all.leak).toBeLessThan(0.3);
    expect(byFootprint.rain.waste).toBeLessThan(0.7 * byPaper.rain.waste);
  });

  test.each([{ terrainError: -1500 }, { terrainError: 1500 }, { terrainShift: 2000 }])(
    'a wrong DEM: %o',
    async (error) => {
      const trial = await himalayaTrial(DATA, error);
      const { all } = await trial();
      expect(all.leak).toBeLessThanOrEqual(3);
      expect(all.demCorrected).toBeGreaterThan(error.terrainError ? 90 : 0);
      expect((await trial(footprint)).all.leak).toBeLessThanOrEqual(all.leak);
    },
  );
});
