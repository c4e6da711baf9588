import type { NumericArray, Range } from '../hdf5/variable.js';
import { NeedsGdal } from './remedies.js';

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
  /** Spares it the survey for heights that no terrain has. */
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
