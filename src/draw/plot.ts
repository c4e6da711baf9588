/** Chooses and draws the figure of `mainlobe plot`. */
import { FileError, MainlobeError, UsageError } from '../errors.js';
import type { Granule } from '../granule/granule.js';
import { selectScans } from '../granule/select/scans.js';
import type { Scans } from '../granule/source.js';
import type { Run } from '../pipeline/options.js';
import { Review } from '../pipeline/review.js';
import { isBottomShared, SHARED_BOTTOM_CAUTION } from '../validate/scores.js';
import { explainRay } from './explain.js';
import { echoUnit, FIGURE_SIZES, type FigureOptions, sourceLine } from './figure.js';
import { type Look, type Place, RAIN_MAPS } from './look.js';
import { drawSwathMap, requireMap } from './map/map.js';
import { readSwathResults, type SwathResults } from './map/swath.js';
import type { Size } from './parts/svg.js';
import { drawProfile } from './profile.js';
import { longestIn, nearestRay, type RayIndex, readRays } from './rays.js';
import { drawSection } from './section.js';

export interface PlotChoice extends Partial<RayIndex>, Look {
  /** The first and the last, for a map or a section along the track. */
  scans?: [first: number, last: number];
  /** Picks the nearest ray: for its profile, for a `section` through it, or to mark it on a `map`. */
  at?: Place;
  section?: 'along' | 'across';
  size?: Size;
}

export interface Plot {
  svg: string;
  /** Which ray was picked, and why a profile got its bottom. */
  notes: string[];
  warnings: string[];
}

/** The index is how many of `scan` and `ray` are given. */
const KINDS = ['map', 'section', 'profile'] as const;
/** More columns than this could not be told apart. */
const MAX_COLUMNS = 1000;

export async function plotGranule(granule: Granule, run: Run, choice: PlotChoice): Promise<Plot> {
  const { at, map, units, range, bbox, size } = choice;
  checkIndices(granule, choice);
  if (map) requireMap(map, granule);
  const picked = at && nearestRay(granule, at);
  const notes = picked
    ? [`scan ${picked.scan}, ray ${picked.ray} is nearest, ${picked.kilometres.toFixed(1)} km away`]
    : [];
  const { scan, ray } = picked && !map ? cutThrough(picked, choice) : choice;
  const kind = KINDS[[scan, ray].filter((index) => index !== undefined).length];
  const options = { granule, run, map, units, range, bbox, ...(size ?? FIGURE_SIZES[kind]) };
  const runs = scansShown(granule, scan === undefined ? choice : { bbox, scans: [scan, scan] });
  if (kind === 'map') {
    const precipitation = RAIN_MAPS.includes(map ?? 'depth');
    const solved = await readSwathResults(granule, { ...run, precipitation }, runs);
    const subtitle = sourceLine(granule, run, [runs[0][0], runs[runs.length - 1][1]]);
    const { svg, warnings } = await plotMap(solved.swath, { ...options, subtitle }, picked);
    if (map === 'gain' && isBottomShared(granule)) warnings.push(SHARED_BOTTOM_CAUTION);
    return { svg, notes, warnings: [...solved.warnings, ...warnings] };
  }

  // Wrong units are refused before the work.
  echoUnit(options);
  const [first, end] = runs.reduce((best, each) => (each[1] - each[0] > best[1] - best[0] ? each : best));
  const stride = Math.ceil((end - first) / MAX_COLUMNS);
  const isWanted = (index: RayIndex): boolean =>
    index.ray === (ray ?? index.ray) && (index.scan - first) % stride === 0;
  const review = new Review(granule, run);
  const rays = longestIn(bbox, await readRays(granule, run, [first, end], { isWanted, review }));
  if (rays.length === 0)
    throw new UsageError(`ray ${ray} of ${granule.name} does not pass through the box ${bbox}`);
  if (kind === 'profile') notes.push(explainRay(rays[0], granule, run));
  const titled = {
    ...options,
    subtitle: sourceLine(granule, run, [rays[0].scan, rays[rays.length - 1].scan + 1]),
  };
  const { svg } =
    kind === 'profile'
      ? drawProfile(rays[0], titled)
      : drawSection(rays, ray === undefined ? 'ray' : 'scan', titled, picked);
  return { svg, notes, warnings: review.warnings };
}

function cutThrough({ scan, ray }: RayIndex, { section }: PlotChoice): Partial<RayIndex> {
  if (section === undefined) return { scan, ray };
  return section === 'along' ? { ray } : { scan };
}

/** Relief needs more of the DEM than the swath did, such as tiles that a cache lacks. The map is not lost for that. */
async function plotMap(
  swath: SwathResults,
  options: FigureOptions,
  marked?: RayIndex,
): Promise<Omit<Plot, 'notes'>> {
  try {
    return { svg: (await drawSwathMap(swath, options, marked)).svg, warnings: [] };
  } catch (error) {
    if (!(error instanceof MainlobeError)) throw error;
    const { svg } = await drawSwathMap(
      swath,
      { ...options, run: { ...options.run, dem: undefined } },
      marked,
    );
    return { svg, warnings: [`the map has no relief: ${error.message}`] };
  }
}

function checkIndices({ name, scanCount, raysPerScan }: Granule, { scan, scans, ray }: PlotChoice): void {
  if (scanCount === 0) throw new FileError(name, 'it has no scans, so there is nothing to plot');
  const requireBelow = (count: number, what: string, value = 0): void => {
    if (value >= count)
      throw new UsageError(`${name} has no ${what} ${value}; its ${what}s are 0 to ${count - 1}`);
  };
  requireBelow(scanCount, 'scan', scan ?? scans?.[1]);
  requireBelow(raysPerScan, 'ray', ray);
}

/** Returns at least one range of scans, or throws. */
export function scansShown({ name, scanCount, variables }: Granule, { scans, bbox }: PlotChoice): Scans[] {
  const [first, last] = scans ?? [0, scanCount - 1];
  const runs = selectScans(variables, { bbox })
    .map(([from, end]): Scans => [Math.max(from, first), Math.min(end, last + 1)])
    .filter(([from, end]) => from < end);
  if (runs.length > 0) return runs;
  const which = first === last ? `scan ${first}` : `scans ${first} to ${last}`;
  throw new UsageError(`no ray of ${which} of ${name} lies in the box ${bbox}, which is read as W,S,E,N`);
}
