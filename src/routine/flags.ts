/** Bits of `qualityFlag`. 0 is an ordinary ray. */
export const QualityFlag = {
  /** No profile, position or noise. Every other result is fill. */
  missingRay: 1,
  /** The surface was not where the terrain said, and the terrain was moved to it. */
  demCorrected: 2,
  /** No echo was strong enough to be the surface, so the terrain stands in for it. */
  surfaceLost: 4,
  /** The DEM does not cover the ray, so the granule's own terrain was used. */
  noDemCover: 8,
  /** A second echo, such as a ridge, stands above the surface peak with a gap between. */
  secondPeak: 16,
  /** The clutter went on above h_UB, which was raised. */
  boundRaised: 32,
  /** A bin that the routine looked at was missing. */
  missingBins: 64,
  /** The receiver was saturated at the surface. */
  saturated: 128,
  /** The search ended at a bound and not at an edge in the profile. */
  edgeNotSeen: 256,
  /** The footprint model did not fit the echo, so the paper's method answered. */
  footprintRejected: 512,
} as const;

/** Values of `clutterCase`. */
export const ClutterCase = {
  /** A missing ray. */
  none: 0,
  /** The paper's Case A: h_10dB lies in rain. */
  rain: 1,
  /** The paper's Case B. */
  noRain: 2,
} as const;

/** Stands for a bin number in a missing ray, as in the archive. */
export const FILL = -9999;
