import { FileError } from '../errors.js';
import type { NumericArray, Range } from '../hdf5/file.js';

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

/** One DEM file's samples as they are stored: rows along `latitude`, columns along `longitude`. */
export interface Raster {
  readonly name: string;
  readonly latitude: Axis;
  readonly longitude: Axis;
  /** The shape in which the file is cheapest to read. */
  readonly block: { rows: number; columns: number; sampleBytes: number };
  /** The row-major values of one block, cut at the raster's edges. */
  readBlock(rows: Range, columns: Range): Promise<NumericArray>;
  /** Stored values that mark a void. */
  readonly voids: readonly number[];
  /** Metres are the stored value times `scale`, plus `offset`. */
  readonly scale: number;
  readonly offset: number;
  /** Whether it includes the sea floor, where the file says so. */
  readonly hasSeaFloor?: boolean;
}

/** A sound file that holds something else. It is passed over when it was only found in a folder. */
export class NotADemError extends FileError {}

/** A global 1" grid has 1,296,000 columns. */
export const MAX_SIDE = 2_000_000;
/** About 30 cm. */
const FINEST_STEP = 0.01 / 3600;
const COARSEST_STEP = 5;
const MAX_BLOCK_BYTES = 256 * 2 ** 20;

/** A command that the user can paste into a shell. */
export function shellWord(text: string): string {
  const word = text.startsWith('-') ? `./${text}` : text;
  return /^[\w./+:@-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;
}

export function notGeographic(name: string, cause = 'the grid is projected, not in degrees'): FileError {
  const command = `gdalwarp -t_srs EPSG:4326 -r average ${shellWord(name)} geographic.tif`;
  return new FileError(name, `${cause}; convert it with \`${command}\``);
}

/** Metres in the unit that a file names. Unnamed and unknown units are taken for metres. */
export function metresPer(unit: string | number | undefined): number {
  if (/^(ft|f[eo]{2}t|us survey foot)$/i.test(String(unit).trim())) return 0.3048;
  return /^(km|kilomet(er|re)s?)$/i.test(String(unit).trim()) ? 1000 : 1;
}

/** Refuses a raster that is past the limits or not in degrees, and undoes the rounding of its coordinates. */
export function checked(raster: Raster): Raster {
  const { name, latitude, longitude, block } = raster;
  for (const { count } of [latitude, longitude]) requireSide(name, count);
  const isWithin = ({ first, step, count }: Axis, limit: number): boolean =>
    Math.abs(step) <= COARSEST_STEP &&
    Math.abs(step) * (count - 2) <= 361 &&
    Math.max(Math.abs(first), Math.abs(first + step * (count - 1))) <= limit + Math.abs(step);
  if (!isWithin(latitude, 90) || !isWithin(longitude, 540)) throw notGeographic(name);
  if (Math.min(Math.abs(latitude.step), Math.abs(longitude.step)) < FINEST_STEP) {
    throw new FileError(
      name,
      'its samples are closer than the limit of 0.01"; coarsen it with `gdalwarp -tr`',
    );
  }
  if (
    !(
      block.rows >= 1 &&
      block.columns >= 1 &&
      block.rows * block.columns * block.sampleBytes <= MAX_BLOCK_BYTES
    )
  ) {
    throw new FileError(
      name,
      'a strip, tile or chunk must unpack to at most 256 MiB; rewrite it with `gdal_translate -co TILED=YES`',
    );
  }
  return { ...raster, latitude: snapped(latitude), longitude: snapped(longitude) };
}

export function requireSide(name: string, count: number): void {
  if (Number.isInteger(count) && count >= 1 && count <= MAX_SIDE) return;
  throw new FileError(
    name,
    `a DEM has 1 to ${MAX_SIDE} samples a side, not ${count}; check it, or cut it into tiles`,
  );
}

/** Headers round 1/120 to a few digits, and float32 coordinates are off by a thousandth of a sample. */
function snapped({ first, step, count }: Axis): Axis {
  const perDegree = Math.round(1 / step);
  const isWhole = Math.abs(1 / step - perDegree) < 0.05 && Math.abs(step * perDegree - 1) * count < 0.25;
  if (!isWhole || perDegree === 0) return { first, step, count };
  const halves = 2 * first * perDegree;
  const isAligned = Math.abs(halves - Math.round(halves)) < 0.01;
  return { first: isAligned ? Math.round(halves) / (2 * perDegree) : first, step: 1 / perDegree, count };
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
