/** Gathers what a map shows. */
import { readAnswers } from '../granule/answers.js';
import type { Granule } from '../granule/granule.js';
import type { Scans, Stretch } from '../granule/source.js';
import { heightGain } from '../output/gain.js';
import { runBatches, type SolvedBatch } from '../pipeline/batches.js';
import type { Run } from '../pipeline/options.js';
import type { Review } from '../pipeline/review.js';

/** Whole scans from `firstScan`, one value a ray, as a granule's result holds them. */
export interface SwathResults {
  firstScan: number;
  latitude: Float32Array;
  longitude: Float32Array;
  /** NaN for a ray that is not drawn. */
  depthBlindZone: Float32Array;
  qualityFlag: Int16Array;
  heightGain?: Float32Array;
  flagPrecipArchive?: Int16Array | Float32Array;
}

/** Runs the routine on `runs` of scans, which are in order. The scans between them stay empty. */
export async function readSwathResults(
  granule: Granule,
  run: Run,
  runs: Scans[],
  review: Review,
): Promise<SwathResults> {
  const swath = emptySwath(granule, [runs[0][0], runs[runs.length - 1][1]]);
  for (const scans of runs) {
    for await (const solved of runBatches(granule, run, scans)) {
      review.add(solved);
      addToSwath(swath, granule, solved);
    }
  }
  return swath;
}

export function emptySwath({ raysPerScan }: Granule, [firstScan, end]: Scans): SwathResults {
  const count = (end - firstScan) * raysPerScan;
  const [latitude, longitude, depthBlindZone] = [count, count, count].map(unknown);
  return { firstScan, latitude, longitude, depthBlindZone, qualityFlag: new Int16Array(count) };
}

export function addToSwath(
  swath: SwathResults,
  granule: Granule,
  { stretch, bottoms }: SolvedBatch<Stretch>,
): void {
  const start = (stretch.scans[0] - swath.firstScan) * granule.raysPerScan;
  swath.latitude.set(stretch.latitude, start);
  swath.longitude.set(stretch.longitude, start);
  swath.depthBlindZone.set(bottoms.depthBlindZone, start);
  swath.qualityFlag.set(bottoms.qualityFlag, start);
  const { archiveBottom, rain = [] } = readAnswers(granule, stretch.scans);
  if (!archiveBottom) return;
  swath.heightGain ??= unknown(swath.latitude.length);
  swath.heightGain.set(
    heightGain(bottoms.binClutterFreeBottom, archiveBottom, stretch.zenith, granule.binSize),
    start,
  );
  swath.flagPrecipArchive ??= unknown(swath.latitude.length);
  swath.flagPrecipArchive.set(rain, start);
}

function unknown(count: number): Float32Array {
  return new Float32Array(count).fill(Number.NaN);
}
