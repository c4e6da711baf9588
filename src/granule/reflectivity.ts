/** Puts the noise back into Level 2A's reflectivity, by a table: `pow` and `log10` would take seconds an orbit. */

import { MAX_POWER } from '../rays/pack.js';
import { MISSING, Row, TILE } from '../routine/batch.js';
import type { RayDecoder } from './level.js';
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

/** For profiles whose bins are `stride` apart. */
export function reflectivityPacker(stride: number): RayDecoder['pack'] {
  return (values, start, noise, batch, ray, first, end) => {
    const { data } = batch;
    const shift = FLOOR - Math.round(100 * noise) + 0.5;
    const noiseIndex = (100 * AT_NOISE_LEVEL + shift) | 0;
    let from = start + (batch.lowestBin[ray] - 1 - first) * stride;
    let to = batch.indexOf(ray, Row.power + first);
    // `| 0` spares V8 the checks for overflow.
    for (let level = first; level < end; level++, from = (from - stride) | 0, to = (to + TILE) | 0) {
      const value = values[from];
      const index = (100 * value + shift) | 0;
      // Half of clear air is the noise code, at random, so it is masked and not branched on. NaN gives index 0.
      const isOutside = ((index - 1) | 0 | ((LAST - index) | 0)) >> 31;
      data[to] =
        (isOutside & (index ^ noiseIndex)) === 0 ? POWER[index & ~isOutside] : beyondTable(value, index);
    }
    return false;
  };
}

function beyondTable(value: number, index: number): number {
  return Math.abs(value) < -HIGHEST_CODE ? POWER[index > 0 ? LAST : 0] : MISSING;
}
