import type { NumericArray } from '../hdf5/variable.js';
import { MISSING, type RayBatch, rayPower } from '../routine/batch.js';
import { HIGHEST_PROFILE_CODE, type RayDecoder } from './level.js';
import { clampPower } from './pack.js';

/** Above this the receivers no longer follow the echo, in 0.01 dBm. */
const SATURATION = -4500;

export class Decoder1B implements RayDecoder {
  /** `noisePower` holds one value a ray, in 0.01 dBm. */
  constructor(private readonly noisePower: Float32Array) {}

  noise(_values: NumericArray, _start: number, _batch: RayBatch, ray: number): number {
    const noise = this.noisePower[ray];
    return Math.abs(noise) < -HIGHEST_PROFILE_CODE ? Math.floor(noise + 0.5) / 100 : Number.NaN;
  }

  convert(values: NumericArray, lowest: number, noise: number, first: number, end: number): boolean {
    let isSaturated = false;
    // `| 0` spares V8 the checks for overflow.
    for (let level = first | 0; level < end; level = (level + 1) | 0) {
      const power = values[(lowest - level) | 0];
      if (power > SATURATION) isSaturated = true;
      rayPower[level] = power > HIGHEST_PROFILE_CODE ? clampPower(((power | 0) - noise) | 0) : MISSING;
    }
    return isSaturated;
  }
}
