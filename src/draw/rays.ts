/** Collects what the figures show of single rays, and finds rays by their position. */
import { geoDistance } from 'd3-geo';
import { UsageError } from '../errors.js';
import { readAnswers } from '../granule/answers.js';
import { EARTH_RADIUS } from '../granule/geometry.js';
import type { Granule } from '../granule/granule.js';
import type { Band } from '../granule/product.js';
import { type Bbox, isInBox } from '../granule/select/selection.js';
import { heightOfBin, isPlace, type ScanBlock, type Scans, wrapDegrees } from '../granule/source.js';
import type { Bottoms } from '../output/bottoms.js';
import { type ReadBatch, runWithProfiles, type SolvedBatch } from '../pipeline/batches.js';
import { type ExtraResults, ExtrasSource } from '../pipeline/extras.js';
import type { Run } from '../pipeline/options.js';
import type { Review } from '../pipeline/review.js';
import { Encoding } from '../routine/batch.js';
import { ClutterCase } from '../routine/flags.js';
import { Reference } from '../routine/reference.js';
import { otherBandOf, type Trace, traceClutter, traceProfile } from '../routine/trace.js';
import type { Place } from './look.js';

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
  /** `BinFlag` values, from bin 1. */
  flagBin?: Int8Array;
  heightZeroDeg: number;
  archiveBottom: number;
  trueBottom: number;
  heightOf(bin: number): number;
}

type FigureBatch = ReadBatch<ScanBlock> & SolvedBatch<ScanBlock> & { extras: ExtraResults };

/** Runs the routine on `scans`, with all that any figure shows. A batch's profiles last until the next is asked for. */
export async function* solveForFigures(
  granule: Granule,
  run: Run,
  scans: Scans,
): AsyncGenerator<FigureBatch> {
  const extras = new ExtrasSource(granule, { precipitation: true, profiles: true });
  for await (const solved of runWithProfiles(extras.source, run, scans))
    yield { ...solved, extras: extras.unpack(solved.block, solved.bottoms, solved.results) };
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
  for await (const solved of solveForFigures(granule, run, scans)) {
    review?.add(solved);
    rays.push(rayPicker(granule, solved)(isWanted));
  }
  return rays.flat();
}

/** Traces each ray of a batch when it is first wanted, so the batch's profiles have to last until then. */
export function rayPicker(
  granule: Granule,
  { block, batch, task, bottoms, extras }: FigureBatch,
): (isWanted: RayFilter) => DrawnRay[] {
  const { raysPerScan, binSize, binCount } = granule;
  const reference = new Reference(batch, task);
  const other = otherBandOf(batch);
  const { archiveBottom, trueBottom } = readAnswers(granule, block.scans);
  const indexOf = (at: number): RayIndex => ({
    scan: block.scans[0] + Math.floor(at / raysPerScan),
    ray: at % raysPerScan,
  });
  const trace = (at: number): DrawnRay => {
    const results = Object.fromEntries(Object.entries(bottoms).map(([name, values]) => [name, values[at]]));
    const { power, reflectivity } = traceProfile(batch, at);
    return {
      ...(results as Record<keyof Bottoms, number>),
      ...indexOf(at),
      isMissing: bottoms.clutterCase[at] === ClutterCase.none,
      latitude: block.latitude[at],
      longitude: block.longitude[at],
      zenith: block.zenith[at],
      power,
      reflectivity: granule.encoding === Encoding.reflectivity ? reflectivity : undefined,
      otherBand: other && { ...traceProfile(other, at), band: granule.band === 'ku' ? 'ka' : 'ku' },
      predictedClutter: traceClutter(reference, at),
      flagBin: extras.flagBin?.slice(at * binCount, (at + 1) * binCount),
      heightZeroDeg: extras.heightZeroDeg?.[at] ?? Number.NaN,
      archiveBottom: archiveBottom?.[at] ?? Number.NaN,
      trueBottom: trueBottom?.[at] ?? Number.NaN,
      heightOf: (bin) => heightOfBin(block, binSize, at, bin),
    };
  };
  const traced: DrawnRay[] = [];
  return (isWanted) =>
    [...block.zenith.keys()].filter((at) => isWanted(indexOf(at))).map((at) => (traced[at] ??= trace(at)));
}

/** A ray further from a place than this, in kilometres, says nothing about it. Rays are 5 km apart. */
const REACH = 25;

export function kilometresBetween(one: Place, other: Place): number {
  return (
    (geoDistance([one.longitude, one.latitude], [other.longitude, other.latitude]) * EARTH_RADIUS) / 1000
  );
}

export function describePlace({ latitude, longitude }: Place): string {
  const part = (degrees: number, sides: string): string =>
    `${Math.abs(degrees).toFixed(2)}°${sides[degrees < 0 ? 1 : 0]}`;
  return `${part(latitude, 'NS')} ${part(wrapDegrees(longitude), 'EW')}`;
}

export function nearestRay(
  { variables, scanCount, raysPerScan }: Granule,
  wanted: Place,
): RayIndex & { kilometres: number } {
  const [latitude, longitude] = ['Latitude', 'Longitude'].map((path) =>
    variables.required(path)([0, scanCount]),
  );
  const placeOf = (at: number): Place => ({ latitude: latitude[at], longitude: longitude[at] });
  let [nearest, kilometres] = [-1, Number.POSITIVE_INFINITY];
  for (let at = 0; at < latitude.length; at++) {
    const distance = kilometresBetween(wanted, placeOf(at));
    if (distance < kilometres && isPlace(latitude[at], longitude[at])) [nearest, kilometres] = [at, distance];
  }
  if (kilometres <= REACH)
    return { scan: Math.floor(nearest / raysPerScan), ray: nearest % raysPerScan, kilometres };
  const found =
    nearest < 0
      ? 'no ray has a position'
      : `the nearest ray is ${kilometres.toFixed(0)} km away, at ${describePlace(placeOf(nearest))}; latitude comes first`;
  throw new UsageError(`the swath does not pass over ${describePlace(wanted)}: ${found}`);
}

/** The longest run of `items` that lies in the box. One without a position does not end a run. */
export function longestIn<T extends Place>(bbox: Bbox | undefined, items: T[]): T[] {
  if (!bbox) return items;
  let [longest, start] = [[0, 0], -1];
  items.forEach(({ latitude, longitude }, index) => {
    if (isInBox(bbox, latitude, longitude)) {
      if (start < 0) start = index;
      if (index + 1 - start > longest[1] - longest[0]) longest = [start, index + 1];
    } else if (Number.isFinite(latitude + longitude)) start = -1;
  });
  return items.slice(...longest);
}
