/** Puts the noise back into Level 2A's reflectivity, by a table: `pow` and `log10` would take seconds an orbit. */

import type { NumericArray } from '../hdf5/variable.js';
import { MISSING, rayPower } from '../routine/batch.js';
import { MAX_POWER } from './pack.js';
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

/** As `RayDecoder.convert`, for a profile whose bins are `stride` apart. */
export function convertReflectivity(
  values: NumericArray,
  lowest: number,
  stride: number,
  noise: number,
  first: number,
  end: number,
): void {
  const shift = FLOOR - noise + 0.5;
  const noiseIndex = (100 * AT_NOISE_LEVEL + shift) | 0;
  let from = (lowest - Math.imul(first, stride)) | 0;
  let unusual = 0;
  // `| 0` spares V8 the checks for overflow.
  for (let level = first | 0; level < end; level = (level + 1) | 0, from = (from - stride) | 0) {
    const index = (100 * values[from] + shift) | 0;
    // Half of clear air is the noise code, at random, so it is masked and not branched on. NaN gives index 0.
    const isOutside = ((index - 1) | 0 | ((LAST - index) | 0)) >> 31;
    unusual |= isOutside & (index ^ noiseIndex);
    rayPower[level] = POWER[index & ~isOutside];
  }
  if (unusual === 0) return;
  for (let level = first; level < end; level++)
    rayPower[level] = powerOf(values[lowest - level * stride], shift);
}

/** The same for any value, also for fill and for what lies beyond the table. */
function powerOf(value: number, shift: number): number {
  if (Math.abs(value) < -HIGHEST_CODE) return POWER[Math.max(0, Math.min(LAST, (100 * value + shift) | 0))];
  return value === AT_NOISE_LEVEL ? 0 : MISSING;
}
