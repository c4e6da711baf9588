/** Gathers what the figures show of single rays. */
import { readAnswers } from '../granule/answers.js';
import type { Granule } from '../granule/granule.js';
import type { Band } from '../granule/product.js';
import { heightOfBin, type Scans, type Stretch } from '../granule/source.js';
import type { Bottoms } from '../output/bottoms.js';
import { type ReadBatch, runWithProfiles, type SolvedBatch } from '../pipeline/batches.js';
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
  archiveBottom: number;
  trueBottom: number;
  heightOf(bin: number): number;
}

export type RayFilter = (index: RayIndex) => boolean;

/** Runs the routine on `scans`, and returns the rays that are wanted, in the file's order. */
export async function readRays(
  granule: Granule,
  run: Run,
  scans: Scans,
  { isWanted = () => true, review }: { isWanted?: RayFilter; review?: Review } = {},
): Promise<DrawnRay[]> {
  const rays: DrawnRay[][] = [];
  for await (const solved of runWithProfiles(granule, run, scans)) {
    review?.add(solved);
    rays.push(rayPicker(granule, solved)(isWanted));
  }
  return rays.flat();
}

/** Traces each ray of a batch when it is first wanted, so the batch's profiles have to last until then. */
export function rayPicker(
  granule: Granule,
  { stretch, batch, task, bottoms }: ReadBatch<Stretch> & SolvedBatch<Stretch>,
): (isWanted: RayFilter) => DrawnRay[] {
  const { raysPerScan, binSize } = granule;
  const reference = new Reference(batch, task);
  const other = otherBandOf(batch);
  const { archiveBottom, trueBottom } = readAnswers(granule, stretch.scans);
  const indexOf = (at: number): RayIndex => ({
    scan: stretch.scans[0] + Math.floor(at / raysPerScan),
    ray: at % raysPerScan,
  });
  const trace = (at: number): DrawnRay => {
    const results = Object.fromEntries(Object.entries(bottoms).map(([name, values]) => [name, values[at]]));
    const { power, reflectivity } = traceProfile(batch, at);
    return {
      ...(results as Record<keyof Bottoms, number>),
      ...indexOf(at),
      isMissing: bottoms.clutterCase[at] === ClutterCase.none,
      latitude: stretch.latitude[at],
      longitude: stretch.longitude[at],
      zenith: stretch.zenith[at],
      power,
      reflectivity: granule.encoding === Encoding.reflectivity ? reflectivity : undefined,
      otherBand: other && { ...traceProfile(other, at), band: granule.band === 'ku' ? 'ka' : 'ku' },
      predictedClutter: traceClutter(reference, at),
      archiveBottom: archiveBottom?.[at] ?? Number.NaN,
      trueBottom: trueBottom?.[at] ?? Number.NaN,
      heightOf: (bin) => heightOfBin(stretch, binSize, at, bin),
    };
  };
  const traced: DrawnRay[] = [];
  return (isWanted) =>
    [...stretch.zenith.keys()].filter((at) => isWanted(indexOf(at))).map((at) => (traced[at] ??= trace(at)));
}
