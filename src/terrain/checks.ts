import { FileError } from '../errors.js';
import type { Axis, Raster } from './raster.js';
import { hugeBlocks, NeedsGdal, unknownSystem } from './remedies.js';

/** A sound file that holds something else. It is passed over when it was only found in a folder. */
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
