/** Turns a kernel's integers into bottoms in physical units. */
import { cosineOfZenith, type RayGeometry } from '../granule/source.js';
import { SLOTS, Slot } from '../routine/answer.js';
import { ClutterCase, FILL } from '../routine/flags.js';
import type { KernelSettings } from '../routine/parameters.js';
import { MISSING } from '../routine/profile.js';

/** One value a ray. Bins are 1-based, in the input's numbering. A missing ray has -9999 in bins and NaN in floats. */
export interface Bottoms {
  /** The lowest clean bin. */
  binClutterFreeBottom: Int16Array;
  /** Its height above the ellipsoid, in metres. */
  heightClutterFreeBottom: Float32Array;
  /** Its height above the surface peak, in metres. */
  depthBlindZone: Float32Array;
  /** The paper's h_surf. */
  binSurfacePeak: Int16Array;
  /** The paper's h_MLCTflat. */
  binFlatTop: Int16Array;
  /** The paper's h_10dB. */
  bin10dB: Int16Array;
  /** The paper's h_UB. */
  binUpperBound: Int16Array;
  /** A `ClutterCase`. */
  clutterCase: Int8Array;
  /** `QualityFlag` bits. */
  qualityFlag: Int16Array;
  /** In dB above noise. */
  powerAtBottom: Float32Array;
  /** How fast the power rises into the bottom bin from above, in dB/km. */
  slopeAtBottom: Float32Array;
  /** Rain plus noise over the predicted clutter at the bottom, in dB. NaN unless the footprint model answered. */
  signalToClutter: Float32Array;
  /** As the file has it, in dBZ. NaN at noise level, and where the profiles hold power. */
  reflectivityAtBottom: Float32Array;
  /** In dBZ for Level 2A, in dBm for Level 1B, and otherwise on the scale of the power. */
  noise: Float32Array;
  /** The DEM's or else the source's own, before any correction, in metres above the ellipsoid. */
  heightTerrain: Float32Array;
  /** The `Step` that placed the bottom. */
  decidedBy: Int8Array;
}

export function emptyBottoms(rayCount: number): Bottoms {
  const bins = (): Int16Array => new Int16Array(rayCount).fill(FILL);
  const floats = (): Float32Array => new Float32Array(rayCount).fill(Number.NaN);
  return {
    binClutterFreeBottom: bins(),
    heightClutterFreeBottom: floats(),
    depthBlindZone: floats(),
    binSurfacePeak: bins(),
    binFlatTop: bins(),
    bin10dB: bins(),
    binUpperBound: bins(),
    clutterCase: new Int8Array(rayCount),
    qualityFlag: new Int16Array(rayCount),
    powerAtBottom: floats(),
    slopeAtBottom: floats(),
    signalToClutter: floats(),
    reflectivityAtBottom: floats(),
    noise: floats(),
    heightTerrain: floats(),
    decidedBy: new Int8Array(rayCount),
  };
}

/** Turns a kernel's integers into physical units, in the arrays of `reusable` if they have the right length. */
export function toBottoms(
  all: Int16Array,
  settings: KernelSettings,
  geometry: RayGeometry,
  binSize: number,
  reusable?: Bottoms,
): Bottoms {
  const rayCount = geometry.zenith.length;
  const results = all.subarray(0, rayCount * SLOTS);
  const bottoms = reusable?.qualityFlag.length === rayCount ? reusable : emptyBottoms(rayCount);
  unpackIntegers(results, bottoms);
  unpackDecibels(results, bottoms, 10 / (settings.slopeBaseline * binSize));
  unpackHeights(results, bottoms, geometry, binSize);
  fillMissingRays(bottoms);
  return bottoms;
}

function unpackIntegers(results: Int16Array, bottoms: Bottoms): void {
  const { binClutterFreeBottom, binSurfacePeak, binFlatTop, bin10dB, binUpperBound } = bottoms;
  const { clutterCase, qualityFlag, decidedBy } = bottoms;
  for (let ray = 0, at = 0; at < results.length; ray++, at += SLOTS) {
    binClutterFreeBottom[ray] = results[at + Slot.bottom];
    binSurfacePeak[ray] = results[at + Slot.surface];
    binFlatTop[ray] = results[at + Slot.flatTop];
    bin10dB[ray] = results[at + Slot.tenDb];
    binUpperBound[ray] = results[at + Slot.upperBound];
    clutterCase[ray] = results[at + Slot.clutterCase];
    qualityFlag[ray] = results[at + Slot.flags];
    decidedBy[ray] = results[at + Slot.decidedBy];
  }
}

function unpackDecibels(results: Int16Array, bottoms: Bottoms, perKilometre: number): void {
  const { powerAtBottom, signalToClutter, reflectivityAtBottom, noise, slopeAtBottom } = bottoms;
  for (let ray = 0, at = 0; at < results.length; ray++, at += SLOTS) {
    const power = results[at + Slot.power];
    const above = results[at + Slot.powerAbove];
    powerAtBottom[ray] = inDecibels(power);
    signalToClutter[ray] = inDecibels(results[at + Slot.signalToClutter]);
    reflectivityAtBottom[ray] = inDecibels(results[at + Slot.reflectivity]);
    noise[ray] = inDecibels(results[at + Slot.noise]);
    slopeAtBottom[ray] = above === MISSING ? Number.NaN : (power - above) * perKilometre;
  }
}

function unpackHeights(
  results: Int16Array,
  { heightClutterFreeBottom, depthBlindZone, heightTerrain }: Bottoms,
  { zenith, ellipsoidBin }: RayGeometry,
  binSize: number,
): void {
  for (let ray = 0, at = 0; at < results.length; ray++, at += SLOTS) {
    const bin = results[at + Slot.bottom];
    const rise = binSize * cosineOfZenith(zenith[ray]);
    heightClutterFreeBottom[ray] = (ellipsoidBin[ray] - bin) * rise;
    depthBlindZone[ray] = (results[at + Slot.surface] - bin) * rise;
    heightTerrain[ray] = results[at + Slot.terrain];
  }
}

function inDecibels(hundredths: number): number {
  return hundredths === MISSING ? Number.NaN : hundredths * 0.01;
}

function fillMissingRays({ clutterCase, qualityFlag: _, decidedBy: __, ...others }: Bottoms): void {
  const next = (from: number): number => clutterCase.indexOf(ClutterCase.none, from);
  for (let first = next(0), end = 0; first >= 0; first = next(end)) {
    for (end = first; clutterCase[end] === ClutterCase.none; ) end++;
    for (const values of Object.values(others))
      values.fill(values instanceof Int16Array ? FILL : Number.NaN, first, end);
  }
}

/** Copies each array of `part` into its namesake in `whole`, from `start`. */
export function setArrays<T extends object>(whole: T, part: T, start: number): void {
  for (const [name, values] of Object.entries(whole)) values.set(part[name as keyof T], start);
}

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
