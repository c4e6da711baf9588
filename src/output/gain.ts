import { cosineOfZenith } from '../granule/source.js';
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
    const cosine = cosineOfZenith(zenith[ray]);
    gain[ray] = bottom[ray] === FILL ? Number.NaN : (bottom[ray] - reference[ray]) * binSize * cosine;
  }
  return gain;
}
