/** Puts the noise back into Level 2A's reflectivity, by a table: `pow` and `log10` would take seconds an orbit. */
import type { NumericArray } from '../hdf5/file.js';
import { MAX_POWER } from '../rays/pack.js';
import { MISSING, type RayBatch, Row, TILE } from '../routine/batch.js';
import { HIGHEST_CODE } from './swath.js';

/** Not a fill: the power was no more than the noise. */
const AT_NOISE_LEVEL = -28888;
/** The table starts this far below the noise, in 0.01 dB, where a signal adds nothing to it. */
const FLOOR = 4000;
const LAST = FLOOR + MAX_POWER;

/** Signal plus noise, by the signal alone, both in 0.01 dB above noise. */
const POWER = new Int16Array(LAST + 1);
for (let index = 0; index <= LAST; index++) {
  POWER[index] = 0.5 + (1000 / Math.LN10) * Math.log1p(Math.exp(((index - FLOOR) * Math.LN10) / 1000));
}

/** Fills a ray's power rows from the profile at `start`, whose bins are `stride` apart. `noise` is in 0.01 dBZ. */
export function packReflectivity(
  values: NumericArray,
  start: number,
  stride: number,
  noise: number,
  batch: RayBatch,
  ray: number,
): void {
  const { data, levels } = batch;
  const lowest = start + (batch.lowestBin[ray] - 1) * stride;
  const first = batch.indexOf(ray, Row.power);
  const shift = FLOOR - noise + 0.5;
  const noiseIndex = (100 * AT_NOISE_LEVEL + shift) | 0;

  // Half of clear air is the noise code, at random, so this loop has no branch on the value. It only notes
  // whether the ray holds another code or a NaN, which is rare.
  let otherCodes = 0;
  let sum = 0;
  for (let level = 0, from = lowest, to = first; level < levels; level++, from -= stride, to += TILE) {
    const value = values[from];
    const index = (100 * value + shift) | 0;
    const isBelow = index >> 31;
    otherCodes |= isBelow & (index ^ noiseIndex);
    sum += value;
    data[to] = POWER[Math.min(LAST, index & ~isBelow)];
  }
  if (otherCodes === 0 && Math.abs(sum) < 2 ** 24) return;

  for (let level = 0; level < levels; level++) {
    const value = values[lowest - level * stride];
    const isMeasured = value === AT_NOISE_LEVEL || Math.abs(value) < -HIGHEST_CODE;
    if (!isMeasured) data[first + level * TILE] = MISSING;
  }
}
