/** Collects the results that a map can show, from the batches of a run. */
import { readAnswers } from '../../granule/answers.js';
import type { Granule } from '../../granule/granule.js';
import type { ScanBlock, Scans } from '../../granule/source.js';
import { heightGain } from '../../output/bottoms.js';
import { runBatches, type SolvedBatch } from '../../pipeline/batches.js';
import { type ExtraResults, ExtrasSource } from '../../pipeline/extras.js';
import type { Run } from '../../pipeline/options.js';
import { Review } from '../../pipeline/review.js';

/** Those that a run has with `precipitation`. */
const OF_RAIN = [
  'flagPrecip',
  'zFactorNearSurface',
  'precipRateNearSurface',
  'precipRateNearSurfaceArchive',
] as const;
type Optional = (typeof OF_RAIN)[number] | 'heightGain' | 'flagPrecipArchive';

/** Whole scans from `firstScan`, one value a ray, as a granule's result holds them. */
export interface SwathResults extends Partial<Record<Optional, Int16Array | Float32Array>> {
  firstScan: number;
  latitude: Float32Array;
  longitude: Float32Array;
  /** NaN for a ray that is not drawn. */
  depthBlindZone: Float32Array;
  qualityFlag: Int16Array;
}

/** Runs the routine on `runs` of scans, which are in order. The scans between them stay empty. */
export async function readSwathResults(
  granule: Granule,
  run: Run,
  runs: Scans[],
): Promise<{ swath: SwathResults; warnings: string[] }> {
  const [extras, review] = [new ExtrasSource(granule, run), new Review(granule, run)];
  const swath = emptySwath(granule, [runs[0][0], runs[runs.length - 1][1]]);
  for (const scans of runs) {
    for await (const solved of runBatches(extras.source, run, scans)) {
      review.add(solved);
      addToSwath(swath, granule, {
        ...solved,
        extras: extras.unpack(solved.block, solved.bottoms, solved.results),
      });
    }
  }
  return { swath, warnings: [...review.warnings, ...extras.warnings] };
}

export function emptySwath({ raysPerScan }: Granule, [firstScan, end]: Scans): SwathResults {
  const count = (end - firstScan) * raysPerScan;
  const [latitude, longitude, depthBlindZone] = [count, count, count].map(unknown);
  return { firstScan, latitude, longitude, depthBlindZone, qualityFlag: new Int16Array(count) };
}

export function addToSwath(
  swath: SwathResults,
  granule: Granule,
  { block, bottoms, extras }: SolvedBatch<ScanBlock> & { extras: ExtraResults },
): void {
  const start = (block.scans[0] - swath.firstScan) * granule.raysPerScan;
  swath.latitude.set(block.latitude, start);
  swath.longitude.set(block.longitude, start);
  swath.depthBlindZone.set(bottoms.depthBlindZone, start);
  swath.qualityFlag.set(bottoms.qualityFlag, start);
  const add = (name: Optional, values?: ArrayLike<number>): void => {
    if (!values) return;
    swath[name] ??= unknown(swath.latitude.length);
    swath[name].set(values, start);
  };
  const { archiveBottom, rain } = readAnswers(granule, block.scans);
  add('flagPrecipArchive', rain);
  add(
    'heightGain',
    archiveBottom && heightGain(bottoms.binClutterFreeBottom, archiveBottom, block.zenith, granule.binSize),
  );
  for (const name of OF_RAIN) add(name, extras[name]);
}

function unknown(count: number): Float32Array {
  return new Float32Array(count).fill(Number.NaN);
}
