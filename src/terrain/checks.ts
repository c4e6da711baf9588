import { FileError } from '../errors.js';
import type { Axis, Raster } from './raster.js';

/** A sound file that holds something else. It is passed over when it was only found in a folder. */
export class NotADemError extends FileError {}

/** A global 1" grid has 1,296,000 columns. */
const MAX_SIDE = 2_000_000;
/** About 3 m: a one-degree tile is then 1.3 billion samples. */
const FINEST_STEP = 0.0999 / 3600;
const COARSEST_STEP = 5;
const MAX_BLOCK_BYTES = 256 * 2 ** 20;
/** Degrees: the spacing of float32 numbers near 360. */
const ROUNDING = 2 ** -15;

/** A command that the user can paste into a shell. */
export function shellWord(text: string): string {
  const word = text.startsWith('-') ? `./${text}` : text;
  return /^[\w./+:@-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;
}

export function notGeographic(name: string, cause = 'the grid is projected, not in degrees'): FileError {
  const command = `gdalwarp -t_srs EPSG:4326 -r average ${shellWord(name)} geographic.tif`;
  return new FileError(name, `${cause}; convert it with \`${command}\``);
}

/** Refuses a raster that is past the limits or not in degrees, and undoes the rounding of its coordinates. */
export function checked(raster: Raster): Raster {
  const { name, latitude, longitude, block } = raster;
  for (const { count } of [latitude, longitude]) requireSide(name, count);
  const isWithin = ({ first, step, count }: Axis, limit: number): boolean =>
    Math.abs(step) <= COARSEST_STEP &&
    Math.abs(step) * (count - 2) <= 361 &&
    Math.max(Math.abs(first), Math.abs(first + step * (count - 1))) <= limit + Math.abs(step);
  if (!isWithin(latitude, 90) || !isWithin(longitude, 540)) {
    throw notGeographic(
      name,
      'the grid is projected, not in degrees (add -s_srs if the file names no system)',
    );
  }
  if (Math.min(Math.abs(latitude.step), Math.abs(longitude.step)) < FINEST_STEP) {
    const command = `gdalwarp -tr 0.001 0.001 -r average ${shellWord(name)} coarser.tif`;
    throw new FileError(
      name,
      `its samples are closer than the limit of 0.1"; coarsen it with \`${command}\``,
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
