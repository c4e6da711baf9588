/** One DEM file's grid as every format's reader returns it, and the limits that it must keep. */
import { FileError } from '../errors.js';
import type { NumericArray, Range } from '../hdf5/variable.js';
import { hugeBlocks, NeedsGdal, unknownSystem } from './advice.js';

/** In degrees. `east` is greater than `west`, so it may exceed 180. */
export interface Area {
  south: number;
  north: number;
  west: number;
  east: number;
}

/** Evenly spaced sample centres, in degrees. `step` is negative where they run south or west. */
export interface Axis {
  first: number;
  step: number;
  count: number;
}

/** As in GDAL: x of the first sample's corner and its steps by column and by row, then the same for y. */
export type GeoTransform = [x: number, xStep: number, xSkew: number, y: number, ySkew: number, yStep: number];

export interface Blocks {
  /** The shape in which the file is cheapest to read. */
  readonly block: { rows: number; columns: number; sampleBytes: number };
  /** The row-major values of one block, cut at the raster's edges. */
  readBlock(rows: Range, columns: Range): Promise<NumericArray>;
}

/** One DEM file's samples as they are stored: rows along `latitude`, columns along `longitude`. */
export interface Raster extends Blocks {
  readonly name: string;
  /** In a netCDF file, the one that holds the heights. */
  readonly variable?: string;
  readonly latitude: Axis;
  readonly longitude: Axis;
  /** Degrees between the file's own samples, where these are taken from a projected grid. */
  readonly spacing?: number;
  /** Stored values that mark a void. */
  readonly voids: readonly number[];
  /** Metres are the stored value times `scale`, plus `offset`. */
  readonly scale: number;
  readonly offset: number;
  /** Whether it includes the sea floor, where the file says so. */
  readonly hasSeaFloor?: boolean;
  /** Its values are known to be heights, so they are not surveyed. */
  readonly skipsSurvey?: boolean;
}

export function axesOf(
  name: string,
  [x, xStep, xSkew, y, ySkew, yStep]: GeoTransform,
  [rows, columns]: number[],
): Pick<Raster, 'latitude' | 'longitude'> {
  if (xSkew !== 0 || ySkew !== 0) throw new NeedsGdal(name, 'the grid is rotated');
  return {
    latitude: { first: y + yStep / 2, step: yStep, count: rows },
    longitude: { first: x + xStep / 2, step: xStep, count: columns },
  };
}

/** Whether the outer samples lie on whole degrees, as in SRTM, where the next tile repeats them. */
export function sharesEdges({ first, step, count }: Axis): boolean {
  return (
    count > 1 && [first, first + step * (count - 1)].every((end) => Math.abs(end - Math.round(end)) < 1e-9)
  );
}

/** The lowest and highest coordinate that an axis covers, and with `margin` samples more. */
export function extent(axis: Axis, margin = 0): [low: number, high: number] {
  const last = axis.first + axis.step * (axis.count - 1);
  const beyond = sharesEdges(axis) ? 0 : Math.abs(axis.step) * (0.5 + margin);
  return [Math.min(axis.first, last) - beyond, Math.max(axis.first, last) + beyond];
}

export function areaOf({ latitude, longitude }: Raster, margin = 0): Area {
  const [south, north] = extent(latitude, margin);
  const [west, east] = extent(longitude, margin);
  return { south, north, west, east };
}

/** The file is intact but holds no heights. It is skipped if it was only found in a folder. */
export class NotADemError extends FileError {}

export const PICTURE = 'it is a picture in colours, not a grid of heights; give the DEM that it shows';

/** A global 1" grid has 1,296,000 columns. */
const MAX_SIDE = 2_000_000;
/** About 3 m: a one-degree tile is then 1.3 billion samples. */
const FINEST_STEP = 0.0999 / 3600;
const COARSEST_STEP = 5;
const MAX_BLOCK_BYTES = 256 * 2 ** 20;
/** Degrees: the spacing of float32 numbers near 360. */
const ROUNDING = 2 ** -15;

export function isTooFine(...steps: number[]): boolean {
  return steps.some((step) => Math.abs(step) < FINEST_STEP);
}

/** Refuses a raster that is past the limits or not in degrees, and undoes the rounding of its coordinates. */
export function checked(raster: Raster): Raster {
  const { name, latitude, longitude, block } = raster;
  for (const { count } of [latitude, longitude]) requireSide(name, count);
  const isWithin = ({ first, step, count }: Axis, limit: number): boolean =>
    Math.abs(step) <= COARSEST_STEP &&
    Math.abs(step) * (count - 2) <= 361 &&
    Math.max(Math.abs(first), Math.abs(first + step * (count - 1))) <= limit + Math.abs(step);
  if (!isWithin(latitude, 90) || !isWithin(longitude, 540)) throw unknownSystem(raster);
  if (isTooFine(latitude.step, longitude.step)) throw new NeedsGdal(name, 'its samples are closer than 0.1"');
  const blockBytes = block.rows * block.columns * block.sampleBytes;
  if (!(block.rows >= 1 && block.columns >= 1 && blockBytes <= MAX_BLOCK_BYTES)) throw hugeBlocks(raster);
  return { ...raster, latitude: snapped(latitude), longitude: snapped(longitude) };
}

export function requireSide(name: string, count: number): void {
  if (Number.isInteger(count) && count >= 1 && count <= MAX_SIDE) return;
  throw new FileError(
    name,
    `a DEM has 1 to ${MAX_SIDE} samples a side, not ${count}; check it, or cut it into tiles`,
  );
}

/** Headers round 1/120 to a few digits, and float32 coordinates are off by a metre or two. */
function snapped({ first, step, count }: Axis): Axis {
  const perDegree = Math.round(1 / step);
  const drift = Math.abs(step - 1 / perDegree) * count;
  const isWhole = Math.abs(1 / step - perDegree) < 0.05 || drift < ROUNDING;
  if (!isWhole || drift > Math.abs(step) / 4) return { first, step, count };
  // Samples lie on whole degrees or half a step off them.
  const aligned = Math.round(2 * first * perDegree) / (2 * perDegree);
  const isAligned = Math.abs(first - aligned) < Math.min(2 * ROUNDING, Math.abs(step) / 10);
  return { first: isAligned ? aligned : first, step: 1 / perDegree, count };
}
