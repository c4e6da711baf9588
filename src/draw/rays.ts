/** Gathers what the figures show of single rays. */
import { readAnswers } from '../granule/answers.js';
import type { Granule } from '../granule/granule.js';
import type { Band } from '../granule/product.js';
import { heightOfBin, type Scans } from '../granule/source.js';
import type { Bottoms } from '../output/bottoms.js';
import { runWithProfiles } from '../pipeline/batches.js';
import type { Run } from '../pipeline/options.js';
import type { Review } from '../pipeline/review.js';
import { Encoding } from '../routine/batch.js';
import { ClutterCase } from '../routine/flags.js';
import { Reference } from '../routine/reference.js';
import { otherBandOf, type Trace, traceClutter, traceProfile } from '../routine/trace.js';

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
  /** As the file has it, in dBZ, from bin 1. NaN at noise level too. Level 1B has none. */
  reflectivity?: Float32Array;
  /** Where the file has both. */
  otherBand?: Trace & { band: Band };
  /** What the footprint method held the signal against, on the scale of `power`, where that method answered. */
  predictedClutter?: Float32Array;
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
  { isWanted, review }: { isWanted?: (index: RayIndex) => boolean; review?: Review } = {},
): Promise<DrawnRay[]> {
  const { raysPerScan, binSize } = granule;
  const rays: DrawnRay[] = [];
  for await (const { stretch, batch, task, bottoms } of runWithProfiles(granule, run, scans)) {
    review?.add({ stretch, bottoms });
    const reference = new Reference(batch, task);
    const other = otherBandOf(batch);
    const { archiveBottom, trueBottom } = readAnswers(granule, stretch.scans);
    const columns = Object.entries(bottoms);
    for (let at = 0; at < batch.rayCount; at++) {
      const index = { scan: stretch.scans[0] + Math.floor(at / raysPerScan), ray: at % raysPerScan };
      if (isWanted?.(index) === false) continue;
      const results = Object.fromEntries(columns.map(([name, values]) => [name, values[at]]));
      const { power, reflectivity } = traceProfile(batch, at);
      rays.push({
        ...(results as Record<keyof Bottoms, number>),
        ...index,
        isMissing: bottoms.clutterCase[at] === ClutterCase.none,
        latitude: stretch.latitude[at],
        longitude: stretch.longitude[at],
        zenith: stretch.zenith[at],
        power,
        reflectivity: granule.encoding === Encoding.reflectivity ? reflectivity : undefined,
        otherBand: other && { ...traceProfile(other, at), band: granule.band === 'ku' ? 'ka' : 'ku' },
        predictedClutter: traceClutter(reference, at),
        terrainHeight: bottoms.heightTerrain[at],
        archiveBottom: archiveBottom?.[at] ?? Number.NaN,
        trueBottom: trueBottom?.[at] ?? Number.NaN,
        heightOf: (bin) => heightOfBin(stretch, binSize, at, bin),
      });
    }
  }
  return rays;
}
