/** Gathers what the figures show of single rays. */
import { readAnswers } from '../granule/answers.js';
import type { Granule } from '../granule/granule.js';
import { heightOfBin, type Scans } from '../granule/source.js';
import type { Bottoms } from '../output/bottoms.js';
import { runBatches } from '../pipeline/batches.js';
import type { Run } from '../pipeline/options.js';
import { MISSING, RayBatch } from '../routine/batch.js';
import { ClutterCase } from '../routine/flags.js';

/** Both count from 0. */
export interface RayIndex {
  scan: number;
  ray: number;
}

/** One ray's profile and results. Bins are 1-based, heights in metres above the ellipsoid, and NaN is unknown. */
export interface DrawnRay extends RayIndex, Record<keyof Bottoms, number> {
  isMissing: boolean;
  latitude: number;
  longitude: number;
  zenith: number;
  /** In dB above noise, from bin 1. */
  power: Float32Array;
  /** In the granule's `powerUnit`. */
  noise: number;
  terrainHeight: number;
  archiveBottom: number;
  trueBottom: number;
  heightOf(bin: number): number;
}

/** Runs the routine on `scans`, and returns the rays that are wanted, in the file's order. */
export async function readRays(
  granule: Granule,
  run: Run,
  scans: Scans,
  isWanted: (index: RayIndex) => boolean = () => true,
): Promise<DrawnRay[]> {
  const { raysPerScan, binCount, binSize } = granule;
  const rays: DrawnRay[] = [];
  let whole: RayBatch | undefined;
  for await (const { stretch, terrain, bottoms } of runBatches(granule, run, scans)) {
    // The routine saw only a window of each profile.
    whole = new RayBatch(stretch.zenith.length, binCount, whole);
    whole.lowestBin.fill(binCount);
    const noise = await stretch.readPower(whole);
    const { archiveBottom, trueBottom } = readAnswers(granule, stretch.scans);
    const columns = Object.entries(bottoms);
    for (let at = 0; at < whole.rayCount; at++) {
      const index = { scan: stretch.scans[0] + Math.floor(at / raysPerScan), ray: at % raysPerScan };
      if (!isWanted(index)) continue;
      const results = Object.fromEntries(columns.map(([name, values]) => [name, values[at]]));
      rays.push({
        ...(results as Record<keyof Bottoms, number>),
        ...index,
        isMissing: bottoms.clutterCase[at] === ClutterCase.none,
        latitude: stretch.latitude[at],
        longitude: stretch.longitude[at],
        zenith: stretch.zenith[at],
        power: profileOf(whole, at),
        noise: noise[at],
        terrainHeight: terrain.height[at],
        archiveBottom: archiveBottom?.[at] ?? Number.NaN,
        trueBottom: trueBottom?.[at] ?? Number.NaN,
        heightOf: (bin) => heightOfBin(stretch, binSize, at, bin),
      });
    }
  }
  return rays;
}

function profileOf(batch: RayBatch, ray: number): Float32Array {
  const profile = new Float32Array(batch.levels);
  for (let level = 0; level < batch.levels; level++) {
    const power = batch.power(ray, level);
    profile[batch.levels - 1 - level] = power === MISSING ? Number.NaN : power / 100;
  }
  return profile;
}
