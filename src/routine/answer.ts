import { ClutterCase } from './flags.js';
import { clamp } from './integers.js';
import { MISSING } from './profile.js';
import type { Ray } from './ray.js';

/** The results of one ray, each 16 bits, in this order. Their count must be even. */
export const Slot = {
  /** Bins, 1-based. */
  bottom: 0,
  surface: 1,
  tenDb: 2,
  upperBound: 3,
  flatTop: 4,
  clutterCase: 5,
  flags: 6,
  /** In 0.01 dB. `MISSING` with the paper's method. */
  signalToClutter: 7,
  /** At the bottom, and a slope's baseline above it, where it may be `MISSING`. */
  power: 8,
  powerAbove: 9,
  /** At the bottom, in 0.01 dBZ, or `MISSING`. */
  reflectivity: 10,
  /** In hundredths of the profile's unit. */
  noise: 11,
  /** Before any correction, in metres above the ellipsoid. */
  terrain: 12,
  decidedBy: 13,
} as const;
export const SLOTS: number = Object.keys(Slot).length;

/** What the routine finds in one ray. Heights are up-bins. Twin of `answer.wgsl`. */
export class Answer {
  bottom = 0;
  surface = 0;
  tenDb = 0;
  upperBound = 0;
  flatTop = 0;
  clutterCase: number = ClutterCase.none;
  signalToClutter: number = MISSING;

  /** Without a case, the ray is missing and the other slots stay 0. */
  storeAnswer(results: Int16Array, ray: Ray): void {
    const { index, lowestBin } = ray.profile;
    const start = index * SLOTS;
    results[start + Slot.flags] = ray.flags;
    if (this.clutterCase === ClutterCase.none) return;
    results[start + Slot.bottom] = lowestBin - this.bottom;
    results[start + Slot.surface] = lowestBin - this.surface;
    results[start + Slot.tenDb] = lowestBin - this.tenDb;
    results[start + Slot.upperBound] = lowestBin - this.upperBound;
    results[start + Slot.flatTop] = lowestBin - this.flatTop;
    results[start + Slot.clutterCase] = this.clutterCase;
    results[start + Slot.signalToClutter] = this.signalToClutter;
    const above = this.bottom + ray.settings.slopeBaseline;
    results[start + Slot.power] = ray.sample(this.bottom);
    results[start + Slot.powerAbove] = above > ray.top ? MISSING : ray.sample(above);
    results[start + Slot.reflectivity] = ray.reflectivity(this.bottom);
    results[start + Slot.noise] = clamp(ray.noise, -32767, 32767);
    results[start + Slot.terrain] = clamp((ray.ground.height + 8) >> 4, -32767, 32767);
    results[start + Slot.decidedBy] = ray.decidedBy;
  }
}
