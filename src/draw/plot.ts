/** Chooses and draws the figure of `mainlobe plot`. */
import { FileError, UsageError } from '../errors.js';
import type { Granule } from '../granule/granule.js';
import type { Scans } from '../granule/source.js';
import { emptyBottoms } from '../output/bottoms.js';
import { runBatches } from '../pipeline/batches.js';
import type { Run } from '../pipeline/options.js';
import { addToTally, emptyTally, type Tally } from '../pipeline/tally.js';
import { FIGURE_SIZES, type Figure, sourceLine } from './figure.js';
import { drawProfile } from './profile.js';
import { type RayIndex, readRays } from './rays.js';
import { drawSection } from './section.js';
import { drawSwathMap, type SwathDepths } from './swath-map.js';

export interface PlotChoice extends Partial<RayIndex> {
  /** The first and the last, for a map or a section along the track. */
  scans?: [first: number, last: number];
}

/** More columns than this could not be told apart. */
const MAX_COLUMNS = 1000;

/** `tally` counts the rays that the figure shows. */
export async function plotGranule(
  granule: Granule,
  run: Run,
  choice: PlotChoice,
): Promise<Figure & { tally: Tally }> {
  const { scan, ray } = choice;
  const { scanCount, raysPerScan, name } = granule;
  if (scanCount === 0) throw new FileError(name, 'it has no scans, so there is nothing to plot');
  const requireBelow = (count: number, what: string, value = 0): void => {
    if (value >= count)
      throw new UsageError(`${name} has no ${what} ${value}; its ${what}s are 0 to ${count - 1}`);
  };
  requireBelow(scanCount, 'scan', scan ?? choice.scans?.[1]);
  requireBelow(raysPerScan, 'ray', ray);
  const [first, last] = scan === undefined ? (choice.scans ?? [0, scanCount - 1]) : [scan, scan];
  const scans: Scans = [first, last + 1];
  const subject = { granule, subtitle: sourceLine(granule, run.method) };

  if (scan === undefined && ray === undefined) {
    const swath = await readDepths(granule, run, scans);
    return { ...(await drawSwathMap(swath, { ...subject, ...FIGURE_SIZES.map })), tally: swath.tally };
  }
  const stride = Math.ceil((last + 1 - first) / MAX_COLUMNS);
  const isWanted = (index: RayIndex): boolean =>
    index.ray === (ray ?? index.ray) && (index.scan - first) % stride === 0;
  const rays = await readRays(granule, run, scans, isWanted);
  const figure =
    scan !== undefined && ray !== undefined
      ? drawProfile(rays[0], { ...subject, ...FIGURE_SIZES.profile })
      : drawSection(rays, ray === undefined ? 'ray' : 'scan', { ...subject, ...FIGURE_SIZES.section });
  const qualityFlag = Int16Array.from(rays, (each) => each.qualityFlag);
  const clutterCase = Int8Array.from(rays, (each) => each.clutterCase);
  return { ...figure, tally: addToTally(emptyTally(), { ...emptyBottoms(0), qualityFlag, clutterCase }) };
}

async function readDepths(
  granule: Granule,
  run: Run,
  [firstScan, end]: Scans,
): Promise<SwathDepths & { tally: Tally }> {
  const tally = emptyTally();
  const [latitude, longitude, depthBlindZone] = [0, 1, 2].map(
    () => new Float32Array((end - firstScan) * granule.raysPerScan),
  );
  for await (const { stretch, bottoms } of runBatches(granule, run, [firstScan, end])) {
    const start = (stretch.scans[0] - firstScan) * granule.raysPerScan;
    latitude.set(stretch.latitude, start);
    longitude.set(stretch.longitude, start);
    depthBlindZone.set(bottoms.depthBlindZone, start);
    addToTally(tally, bottoms);
  }
  return { firstScan, latitude, longitude, depthBlindZone, tally };
}
