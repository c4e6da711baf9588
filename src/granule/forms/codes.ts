/** Restores the archive's special codes in profiles, from what tools leave in their place. */
import { POWER_CODES } from '../../routine/profile.js';
import type { Level } from '../product.js';

export const OUTSIDE_WINDOW = -29_999;
const AT_NOISE_LEVEL = -28_888;
const MISSING: Record<Level, number> = { '1B': -30_000, '2A': Math.fround(-9999.9) };
/** Rounding and coarse packing move a code, but by less than this. */
const CODE_SLACK = 500;
/** In dBZ and in 0.01 dBm. V05 reaches -159 dBZ. */
const LOWEST_MEASURED: Record<Level, number> = { '1B': POWER_CODES, '2A': -200 };

export function isMeasured(value: number, level: Level): boolean {
  return value > LOWEST_MEASURED[level];
}

export function restorePowerCodes(values: Float32Array): Int16Array {
  const powers = new Int16Array(values.length);
  for (let index = 0; index < values.length; index++) {
    const value = Math.round(values[index]);
    const isKept = (isMeasured(value, '1B') && value < 2 ** 15) || value === OUTSIDE_WINDOW;
    powers[index] = isKept ? value : MISSING['1B'];
  }
  return powers;
}

/**
 * In place. Half of clear air is at noise level, so in a profile that has values but not that code, whatever
 * stands for "no value" stands for it: NaN, fill, or `standIn`. Each profile is judged alone, so cuts agree.
 */
export function restoreReflectivityCodes(
  values: Float32Array,
  binCount: number,
  bandCount: number,
  standIn: number,
): Float32Array {
  const length = binCount * bandCount;
  for (let start = 0; start < values.length; start += length) {
    for (let first = start; first < start + bandCount; first++) {
      let hasValue = false;
      let hasCode = false;
      for (let index = first; index < start + length; index += bandCount) {
        const value = values[index];
        if (isMeasured(value, '2A') && value !== standIn) hasValue = true;
        else if (Math.abs(value - OUTSIDE_WINDOW) < CODE_SLACK) values[index] = OUTSIDE_WINDOW;
        else if (Math.abs(value - AT_NOISE_LEVEL) < CODE_SLACK) values[index] = AT_NOISE_LEVEL;
        else values[index] = MISSING['2A'];
        hasCode ||= values[index] === AT_NOISE_LEVEL;
      }
      if (hasCode || !hasValue) continue;
      for (let index = first; index < start + length; index += bandCount) {
        if (values[index] === MISSING['2A']) values[index] = AT_NOISE_LEVEL;
      }
    }
  }
  return values;
}
