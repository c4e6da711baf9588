import { RADIANS, type RayGeometry } from '../granule/source.js';
import { MISSING, SLOTS, Slot } from '../routine/batch.js';
import { ClutterCase, FILL } from '../routine/flags.js';
import type { Job } from '../routine/reference.js';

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
  };
}

/** Turns a kernel's levels into the input's bins, and its integers into physical units. */
export function toBottoms(
  results: Int16Array,
  { batch, settings }: Job,
  geometry: RayGeometry,
  binSize: number,
): Bottoms {
  const bottoms = emptyBottoms(batch.rayCount);
  const baseline = settings.slopeBaseline;
  for (let ray = 0, at = 0; ray < batch.rayCount; ray++, at += SLOTS) {
    bottoms.qualityFlag[ray] = results[at + Slot.flags];
    if (results[at + Slot.clutterCase] === ClutterCase.none) continue;
    const lowest = batch.lowestBin[ray];
    const level = results[at + Slot.bottom];
    const rise = binSize * Math.cos(geometry.zenith[ray] * RADIANS);
    const power = results[at + Slot.power];
    const above = results[at + Slot.powerAbove];
    const ratio = results[at + Slot.signalToClutter];
    bottoms.binClutterFreeBottom[ray] = lowest - level;
    bottoms.heightClutterFreeBottom[ray] = (geometry.ellipsoidBin[ray] - lowest + level) * rise;
    bottoms.depthBlindZone[ray] = (level - results[at + Slot.surface]) * rise;
    bottoms.binSurfacePeak[ray] = lowest - results[at + Slot.surface];
    bottoms.binFlatTop[ray] = lowest - results[at + Slot.flatTop];
    bottoms.bin10dB[ray] = lowest - results[at + Slot.tenDb];
    bottoms.binUpperBound[ray] = lowest - results[at + Slot.upperBound];
    bottoms.clutterCase[ray] = results[at + Slot.clutterCase];
    bottoms.powerAtBottom[ray] = power / 100;
    if (above !== MISSING) bottoms.slopeAtBottom[ray] = (10 * (power - above)) / (baseline * binSize);
    if (ratio !== MISSING) bottoms.signalToClutter[ray] = ratio / 100;
  }
  return bottoms;
}

/** Copies each array of `part` into its namesake in `whole`, from `start`. */
export function setArrays<T extends object>(whole: T, part: T, start: number): void {
  for (const [name, values] of Object.entries(whole)) values.set(part[name as keyof T], start);
}
