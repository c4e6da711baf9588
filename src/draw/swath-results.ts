/** Gathers what a map shows. */
import { readAnswers } from '../granule/answers.js';
import type { Granule } from '../granule/granule.js';
import type { Scans } from '../granule/source.js';
import { heightGain } from '../output/gain.js';
import { runBatches } from '../pipeline/batches.js';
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
  const firstScan = runs[0][0];
  const count = (runs[runs.length - 1][1] - firstScan) * granule.raysPerScan;
  const floats = (): Float32Array => new Float32Array(count).fill(Number.NaN);
  const swath: SwathResults = {
    firstScan,
    latitude: floats(),
    longitude: floats(),
    depthBlindZone: floats(),
    qualityFlag: new Int16Array(count),
  };
  for (const scans of runs) {
    for await (const batch of runBatches(granule, run, scans)) {
      review.add(batch);
      const { stretch, bottoms } = batch;
      const start = (stretch.scans[0] - firstScan) * granule.raysPerScan;
      swath.latitude.set(stretch.latitude, start);
      swath.longitude.set(stretch.longitude, start);
      swath.depthBlindZone.set(bottoms.depthBlindZone, start);
      swath.qualityFlag.set(bottoms.qualityFlag, start);
      const { archiveBottom, rain = [] } = readAnswers(granule, stretch.scans);
      if (!archiveBottom) continue;
      swath.heightGain ??= floats();
      swath.heightGain.set(
        heightGain(bottoms.binClutterFreeBottom, archiveBottom, stretch.zenith, granule.binSize),
        start,
      );
      swath.flagPrecipArchive ??= floats();
      swath.flagPrecipArchive.set(rain, start);
    }
  }
  return swath;
}
