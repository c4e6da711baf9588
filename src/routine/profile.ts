/**
 * From stored values to power above noise. Twin of `profile.wgsl`.
 *
 * The routine sees a window of the profile turned upside down: an *up-bin* counts bins upward from the window's
 * lowest, so that the code can add heights as the paper does. Power is in 0.01 dB above noise.
 */
import { type Batch, Encoding, type RayFields, Shape, type Slab } from './batch.js';
import { clamp, NOT_A_NUMBER, ONE, PLACES, toFixed } from './integers.js';
import { FAINTEST, MAX_POWER, MIN_POWER, WITH_NOISE } from './tables.js';

/** The power of a bin that was not measured. */
export const MISSING = -32768;

/** In hundredths of the stored unit. Each code of Level 2A is this or lower, and one means "at noise level". */
export const REFLECTIVITY_CODES = -999_900;
export const AT_NOISE_LEVEL = -2_888_800;
/** In 0.01 dBm. Level 1B reaches -12,000, and its codes are this or lower. */
export const POWER_CODES = -20_000;

/** Of a `stored` value, with `noise` in the same unit. */
export function powerAboveNoise(value: number, noise: number, encoding: number): number {
  if (encoding !== Encoding.reflectivity) {
    const isMissing = encoding === Encoding.decibels ? value === NOT_A_NUMBER : value <= POWER_CODES;
    return isMissing ? MISSING : clamp(value - noise, MIN_POWER, MAX_POWER);
  }
  if (Math.abs(value) >= -REFLECTIVITY_CODES && value !== AT_NOISE_LEVEL) return MISSING;
  return WITH_NOISE[clamp(value - noise + FAINTEST, 0, FAINTEST + MAX_POWER)];
}

/** One ray's stored profile. */
export class Profile {
  readonly shape: Shape;
  readonly fields: RayFields;
  /** Of the ray in the batch. */
  index = 0;
  /** The file's bin at up-bin 0, 1-based. */
  lowestBin = 0;
  /** The slab that holds the ray, and the place of the ray's first value in it. */
  private slab: Slab = new Float32Array(0);
  private start = 0;

  constructor(private readonly batch: Batch) {
    this.shape = new Shape(batch);
    this.fields = batch.fields;
  }

  loadProfile(index: number): void {
    const { binCount, bandCount, bandIndex, binsBelow, windowBins } = this.shape;
    this.index = index;
    this.start = index * binCount * bandCount + bandIndex;
    for (this.slab of this.batch.slabs) {
      if (this.start < this.slab.length) break;
      this.start -= this.slab.length;
    }
    const ellipsoid = (toFixed(this.fields.ellipsoidBin[index], ONE) + ONE / 2) >> PLACES;
    this.lowestBin = clamp(ellipsoid + binsBelow, windowBins, binCount);
  }

  /** A 1-based bin in hundredths of its unit, as `toFixed` gives them. */
  stored(bin: number): number {
    const value = this.slab[this.start + (bin - 1) * this.shape.bandCount];
    return this.shape.encoding === Encoding.receivedPower ? value : toFixed(value, 100);
  }

  /** Of a `stored` value, in 0.01 dBZ. `MISSING` for a code, and in profiles of power. */
  reflectivityOf(value: number): number {
    return this.shape.encoding === Encoding.reflectivity && Math.abs(value) < -MISSING ? value : MISSING;
  }
}
