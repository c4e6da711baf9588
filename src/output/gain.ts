import { RADIANS } from '../granule/source.js';
import { FILL } from '../routine/flags.js';

/**
 * The height of the reference's bottom less ours, in metres: positive where we see lower, and NaN where either
 * has none. Both are bins in one numbering, and `zenith` is in degrees.
 */
export function heightGain(
  bottom: Int16Array,
  reference: Float32Array,
  zenith: Float32Array,
  binSize: number,
): Float32Array {
  const gain = new Float32Array(bottom.length);
  for (let ray = 0; ray < gain.length; ray++) {
    const square = (zenith[ray] * RADIANS) ** 2;
    // The cosine's series, good to 4 in a million at 45 degrees, in a fraction of the time of `Math.cos`.
    const cosine = 1 - square * (1 / 2 - square * (1 / 24 - square * (1 / 720)));
    gain[ray] = bottom[ray] === FILL ? Number.NaN : (bottom[ray] - reference[ray]) * binSize * cosine;
  }
  return gain;
}
