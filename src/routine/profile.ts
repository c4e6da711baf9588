/**
 * From stored values to power above noise. Twin of `profile.wgsl`.
 *
 * The routine sees a window of the profile turned upside down: an *up-bin* counts bins upward from the window's
 * lowest, so that the code can add heights as the paper does. Power is in 0.01 dB above noise.
 */
import { type Batch, Encoding, profileBytes, type RayFields, Shape } from './batch.js';
import { clamp, max, min, NOT_A_NUMBER, ONE, PLACES, toFixed } from './integers.js';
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

/**
 * The same for reflectivities that are all ordinary or at noise level, and says whether they were. Half of
 * clear air is at noise level, at random, so this has no branch on that to mispredict. It saves a tenth of the
 * reference's time.
 */
function convertPlain(
  values: Float32Array,
  start: number,
  stride: number,
  powers: Int32Array,
  first: number,
  last: number,
  noise: number,
): boolean {
  const shift = FAINTEST - noise + 0.5;
  const atNoiseLevel = (AT_NOISE_LEVEL + shift) | 0;
  let unusual = 0;
  for (
    let upBin = first | 0, at = start | 0;
    upBin <= last;
    upBin = (upBin + 1) | 0, at = (at - stride) | 0
  ) {
    const value = values[at];
    if (!(Math.abs(value) < 30_000)) return false;
    const index = (100 * value + shift) | 0;
    const isOutside = ((index - 1) | 0 | ((FAINTEST + MAX_POWER - index) | 0)) >> 31;
    unusual |= isOutside & (index ^ atNoiseLevel);
    powers[upBin] = WITH_NOISE[index & ~isOutside];
  }
  return unusual === 0;
}

/** So many rays are fetched at once, each by so many lines of the processor's cache, of 64 bytes. */
const RAYS_AHEAD = 16;
const LINES_AHEAD = 4;

/** One ray's stored profile. */
export class Profile {
  readonly shape: Shape;
  readonly fields: RayFields;
  /** Of the ray in the batch. */
  index = 0;
  /** The file's bin at up-bin 0, 1-based. */
  lowestBin = 0;
  /** Of no use, but the reads of `fetchAhead` would be dropped without it. */
  fetched = 0;
  private bytes: Uint8Array = new Uint8Array(0);
  private floats: Float32Array = new Float32Array(0);
  private integers: Int16Array = new Int16Array(0);
  /** The rays of that slab: the first, and one past the last. */
  private firstRay = 0;
  private endRay = 0;
  /** Of the ray's first value in the slab. */
  private start = 0;

  constructor(private readonly batch: Batch) {
    this.shape = new Shape(batch);
    this.fields = batch.fields;
  }

  loadProfile(index: number): void {
    const { binCount, bandCount, bandIndex, binsBelow, windowBins } = this.shape;
    if (index < this.firstRay || index >= this.endRay) this.findSlab(index);
    this.index = index;
    this.start = (index - this.firstRay) * binCount * bandCount + bandIndex;
    const ellipsoid = (toFixed(this.fields.ellipsoidBin[index], ONE) + ONE / 2) >> PLACES;
    this.lowestBin = clamp(ellipsoid + binsBelow, windowBins, binCount);
    if (index % RAYS_AHEAD === 0) this.fetchAhead();
  }

  /** A 1-based bin in hundredths of its unit, as `toFixed` gives them. */
  stored(bin: number): number {
    const at = (this.start + Math.imul(bin - 1, this.shape.bandCount)) | 0;
    return this.shape.encoding === Encoding.receivedPower ? this.integers[at] : toFixed(this.floats[at], 100);
  }

  /** Puts `powerAboveNoise` of the bins from `first` to `last` into `powers`. Says whether none is missing. */
  convert(powers: Int32Array, first: number, last: number, noise: number): boolean {
    const { floats, integers } = this;
    const { bandCount, encoding } = this.shape;
    let at = (this.start + Math.imul(this.lowestBin - 1 - first, bandCount)) | 0;
    if (encoding === Encoding.reflectivity && convertPlain(floats, at, bandCount, powers, first, last, noise))
      return true;
    let isWhole = true;
    for (let upBin = first; upBin <= last; upBin++, at = (at - bandCount) | 0) {
      const value = encoding === Encoding.receivedPower ? integers[at] : toFixed(floats[at], 100);
      powers[upBin] = powerAboveNoise(value, noise, encoding);
      if (powers[upBin] === MISSING) isWhole = false;
    }
    return isWhole;
  }

  /** Of a `stored` value, in 0.01 dBZ. `MISSING` for a code, and in profiles of power. */
  reflectivityOf(value: number): number {
    return this.shape.encoding === Encoding.reflectivity && Math.abs(value) < -MISSING ? value : MISSING;
  }

  /** Another core has inflated the profiles. Asked for ray by ray, their lowest bins would stall each in turn. */
  private fetchAhead(): void {
    const { bytes } = this;
    const rayBytes = profileBytes(this.batch.layout);
    const lowest = (((this.lowestBin - 1) * rayBytes) / this.shape.binCount) | 0;
    const first = (this.index - this.firstRay) * rayBytes + lowest;
    const end = min(bytes.length, first + RAYS_AHEAD * rayBytes);
    let fetched = 0;
    for (let at = first; at < end; at += rayBytes)
      for (let line = 0; line < LINES_AHEAD; line++) fetched |= bytes[max(0, at - 64 * line)];
    this.fetched = fetched;
  }

  private findSlab(index: number): void {
    const perRay = this.shape.binCount * this.shape.bandCount;
    this.endRay = 0;
    for (const slab of this.batch.slabs) {
      if (slab instanceof Int16Array) this.integers = slab;
      else this.floats = slab;
      this.firstRay = this.endRay;
      this.endRay += (slab.length / perRay) | 0;
      if (index >= this.endRay) continue;
      this.bytes = new Uint8Array(slab.buffer, slab.byteOffset, slab.byteLength);
      return;
    }
  }
}
