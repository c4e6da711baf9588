import { cosineOfZenith, type RayGeometry } from '../granule/source.js';
import { SLOTS, Slot } from '../routine/answer.js';
import { ClutterCase, FILL } from '../routine/flags.js';
import { MISSING } from '../routine/profile.js';
import type { Settings } from '../routine/settings.js';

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

/** Turns a kernel's integers into physical units, in the arrays of `spent` if they have the right length. */
export function toBottoms(
  results: Int16Array,
  settings: Settings,
  { zenith, ellipsoidBin }: RayGeometry,
  binSize: number,
  spent?: Bottoms,
): Bottoms {
  const rayCount = results.length / SLOTS;
  const bottoms = spent?.qualityFlag.length === rayCount ? spent : emptyBottoms(rayCount);
  copySlot(results, Slot.bottom, bottoms.binClutterFreeBottom);
  copySlot(results, Slot.surface, bottoms.binSurfacePeak);
  copySlot(results, Slot.flatTop, bottoms.binFlatTop);
  copySlot(results, Slot.tenDb, bottoms.bin10dB);
  copySlot(results, Slot.upperBound, bottoms.binUpperBound);
  copySlot(results, Slot.clutterCase, bottoms.clutterCase);
  copySlot(results, Slot.flags, bottoms.qualityFlag);
  copySlot(results, Slot.decidedBy, bottoms.decidedBy);
  scaleSlot(results, Slot.power, 0.01, bottoms.powerAtBottom);
  scaleSlot(results, Slot.signalToClutter, 0.01, bottoms.signalToClutter);
  scaleSlot(results, Slot.reflectivity, 0.01, bottoms.reflectivityAtBottom);
  scaleSlot(results, Slot.noise, 0.01, bottoms.noise);
  scaleSlot(results, Slot.terrain, 1, bottoms.heightTerrain);
  const { heightClutterFreeBottom, depthBlindZone, slopeAtBottom } = bottoms;
  const perKilometre = 10 / (settings.slopeBaseline * binSize);
  for (let ray = 0, at = 0; ray < rayCount; ray++, at += SLOTS) {
    const bin = results[at + Slot.bottom];
    const above = results[at + Slot.powerAbove];
    const rise = binSize * cosineOfZenith(zenith[ray]);
    heightClutterFreeBottom[ray] = (ellipsoidBin[ray] - bin) * rise;
    depthBlindZone[ray] = (results[at + Slot.surface] - bin) * rise;
    slopeAtBottom[ray] = above === MISSING ? Number.NaN : (results[at + Slot.power] - above) * perKilometre;
  }
  fillMissingRays(bottoms);
  return bottoms;
}

function copySlot(results: Int16Array, slot: number, target: Int16Array | Int8Array): void {
  for (let ray = 0, at = slot; ray < target.length; ray++, at += SLOTS) target[ray] = results[at];
}

function scaleSlot(results: Int16Array, slot: number, step: number, target: Float32Array): void {
  for (let ray = 0, at = slot; ray < target.length; ray++, at += SLOTS)
    target[ray] = results[at] === MISSING ? Number.NaN : results[at] * step;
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
