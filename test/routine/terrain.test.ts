import { describe, expect, test } from 'vitest';
import { widenToNeighbours } from '../../src/granule/neighbours.js';
import { sourceOf } from '../../src/granule/source.js';
import { readBatches } from '../../src/pipeline/batches.js';
import { resolveRun } from '../../src/pipeline/options.js';
import { findBottoms } from '../../src/pipeline/profiles.js';
import { QualityFlag } from '../../src/routine/flags.js';
import { Reference } from '../../src/routine/reference.js';
import { terrainFromHeights } from '../../src/terrain/boxes.js';

/** A DEM between 60 S and 60 N, by the longitude of a cell's centre. */
const demOf = (heightAt) =>
  terrainFromHeights('test', async (tileRow, tileColumn) =>
    Math.abs(tileRow - 89.5) > 60
      ? undefined
      : Int16Array.from({ length: 14_400 }, (_, cell) =>
          heightAt(tileColumn - 180 + ((cell % 120) + 0.5) / 120),
        ),
  );

/** A scan of two rays on a parallel, with the satellite to the east. */
function scanAt(latitude, longitude, zenith, extra = {}) {
  const places = {
    latitude,
    longitude: [longitude, longitude + 0.045],
    zenith: [zenith, zenith - 0.7],
    raysPerScan: 2,
  };
  return {
    power: new Float32Array(352),
    binCount: 176,
    binSize: 125,
    noise: 0,
    range: 4.2e5,
    ellipsoidBin: 176,
    ...places,
    ...extra,
  };
}

/** What the kernel finds under the first ray, in metres and in cells. */
async function lookUp(dem, profiles) {
  const { batch, task } = (await readBatches(sourceOf(profiles), resolveRun({ dem })).next()).value;
  const reference = new Reference(batch, task);
  reference.solve(0);
  const { ground, flags } = reference.ray;
  return { height: ground.height / 16, column: ground.column / 4096, flags };
}

describe("the granule's own terrain", () => {
  const heights = Float32Array.of(0, 0, 0, 0, 900, 0, 0, 0, 0, 0, 0, 0);
  const widened = (latitudes, longitudes) => {
    const latitude = heights.map((_, ray) => latitudes[Math.floor(ray / 3)]);
    const longitude = heights.map((_, ray) => longitudes[ray % 3]);
    return Array.from(
      widenToNeighbours({ height: heights, min: heights, max: heights }, { latitude, longitude }, 3).max,
    );
  };

  test('reaches the 3 x 3 footprints around, also across 180 degrees', () => {
    expect(widened([0, 0.045, 0.09, 0.135], [179.96, -179.995, -179.95])).toEqual([
      ...Array(9).fill(900),
      0,
      0,
      0,
    ]);
  });

  test('does not reach across a gap in scans or rays, or a missing scan', () => {
    expect(widened([0, 0.045, 1, 1.045], [10, 10.045, 11])).toEqual([
      900, 900, 0, 900, 900, 0, 0, 0, 0, 0, 0, 0,
    ]);
    expect(widened([Number.NaN, 0.045, 0.09, 0.135], [10, 10.045, 10.09]).slice(0, 3)).toEqual([0, 0, 0]);
  });
});

describe('a DEM', () => {
  test('stands on the geoid, which is 106 m below the ellipsoid south of India', async () => {
    expect(
      (
        await lookUp(
          demOf(() => 0),
          scanAt(4.7, 78.8, 10),
        )
      ).height,
    ).toBeCloseTo(-106.5, -0.5);
  });

  test.each([20.5, 179.995, 359.5])('high ground is met nearer to the track, at %d E', async (longitude) => {
    // 5 km x tan 18 degrees is 1,625 m, or 1.75 cells at the equator.
    const { column } = await lookUp(
      demOf(() => 5000),
      scanAt(0.3, longitude, 18),
    );
    expect(column).toBeCloseTo(((longitude + 180) * 120 + 1.753) % 43_200, 1);
  });

  test("where it has no cover, the ray keeps the granule's terrain and is flagged", async () => {
    const { height, flags } = await lookUp(
      demOf(() => 100),
      scanAt(65, 10, 5, { terrainHeight: 700 }),
    );
    expect([height, flags & QualityFlag.noDemCover]).toEqual([700, QualityFlag.noDemCover]);
  });
});

describe('the footprint method', () => {
  /** Level ground at the ellipsoid, seen at 18 degrees, is a Gaussian of 4.1 bins. `spread` gives another. */
  function inRain(spread, latitude = 0.3) {
    const power = Float32Array.from({ length: 400 }, (_, index) => {
      const above = 175 - (index % 200);
      return 10 * Math.log10(1 + (above >= 0 ? 30 : 0) + 1e4 * Math.exp(-0.5 * (above / spread) ** 2));
    });
    return scanAt(latitude, 20.5, 18, { power, binCount: 200 });
  }
  const run = (profiles, dem, parameters) => findBottoms(profiles, { method: 'footprint', dem, parameters });
  /** Cancels the geoid there, which is 22 m below the ellipsoid. */
  const level = demOf(() => 22);

  test.each([100, 0])('predicts the Gaussian of level ground, with levelRelief %d', async (levelRelief) => {
    for (const clutterMargin of [6, 15]) {
      const found = await run(inRain(4.1), level, { levelRelief, clutterMargin, flankSlope: 1000 });
      const above = 176 - found.binClutterFreeBottom[0];
      // The rain is 15 dB above noise and the peak 40.
      expect(Math.abs(above - 4.1 * Math.sqrt((25 + clutterMargin) / 2.171))).toBeLessThan(1.3);
      expect(Math.abs(found.signalToClutter[0] - (2.171 * (above / 4.1) ** 2 - 25))).toBeLessThan(2.5);
    }
  });

  test('a slope that faces the radar packs the echo closer', async () => {
    // Falling 0.16 m a metre toward the satellite halves the spread in range.
    const slope = demOf((longitude) =>
      Math.max(-900, Math.min(3000, 22 - 0.16 * 111_195 * (longitude - 20.5))),
    );
    const [onSlope, onLevel] = [await run(inRain(2.2), slope), await run(inRain(2.2), level)];
    expect(onSlope.qualityFlag[0] & QualityFlag.footprintRejected).toBe(0);
    expect(176 - onSlope.binClutterFreeBottom[0]).toBeLessThanOrEqual(10);
    expect(176 - onLevel.binClutterFreeBottom[0]).toBeGreaterThan(13);
  });

  test.each([
    ['wrong', demOf(() => 1500), 0.3],
    ['missing', level, 65],
  ])("with a %s DEM the paper's answer stands, flagged", async (_, dem, latitude) => {
    const [found, byPaper] = [
      await run(inRain(4.1, latitude), dem),
      await findBottoms(inRain(4.1, latitude), { dem }),
    ];
    expect(found.binClutterFreeBottom).toEqual(byPaper.binClutterFreeBottom);
    expect(found.qualityFlag[0]).toBe(byPaper.qualityFlag[0] | QualityFlag.footprintRejected);
    expect(found.signalToClutter[0]).toBeNaN();
  });
});
