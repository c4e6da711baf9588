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
  /** A lone echo under clear air lies at the paper's bottom or near it. The footprint method ends above it. */
  spike: 1024,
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

/** Values of `decidedBy`: the step that placed the bottom. */
export const Step = {
  /** A missing ray. */
  none: 0,
  /** Case A went down until the power rose steeply. */
  steepRise: 1,
  /** Case A went down to a gap in the profile, or to a hole of weakened clutter. */
  gap: 2,
  /** Case A met neither, and ended at the height to which the terrain spreads the clutter. */
  floor: 3,
  /** Case B went up until the power levelled off at the noise. */
  noise: 4,
  /** Case B went up until the power levelled off in light rain. */
  lightRain: 5,
  /** Case B met neither, and ended at h_UB. */
  upperBound: 6,
  /** Weakened clutter: a guard above the highest clutter that shows. */
  weakenedGuard: 7,
  /** Weakened clutter: D_flat above the surface peak, which lies higher than that guard. */
  flatDepth: 8,
  /** The bin that a step chose was not measured, so the bottom is the next one up that was. */
  missingBins: 9,
  /** The lowest bin from which the signal stays `clutterMargin` above the predicted clutter. */
  prediction: 10,
  /** That bin lay on a steep flank of the profile, and the bottom moved up it. */
  flank: 11,
  /** Or it moved up the nadir's sidelobe spot. */
  sidelobe: 12,
  /** A dry ray whose weakened clutter is predicted to reach higher than it shows. */
  predictedEdge: 13,
  /** The echo under a dry bottom is far above the predicted clutter, so it is rain, and the bottom lies in it. */
  shallowRain: 14,
  /** The walk down met a rise of the profile, near enough to the predicted clutter to be its flank. */
  rise: 15,
  /** The bin that a step chose lay in a hole of weakened clutter, so the bottom is the rain above it. */
  hole: 16,
  /** Or it lay in or under a spike, so the bottom is the clear air above that. */
  spike: 17,
  /** A dry ray whose weakened clutter shows as high as predicted: `shownGuard` above that. */
  shownEdge: 18,
} as const;

/** Bits of `flagPrecipRate`: where a rate comes from, and from `bridged` on, why to doubt it. 0 is a dry ray. */
export const RateFlag = {
  /** The archive's retrieval was carried from its bottom to ours. */
  carried: 1,
  /** There was nothing to carry, so the rate comes from the profile alone. */
  estimated: 2,
  /** The bottom bin is a hole, a sidelobe echo or too weak, and the rain above stands in for it. */
  bridged: 4,
  /** The bottom lies in the melting layer, or the rate was carried out of it. */
  melting: 8,
  /** The input has no freezing level, so the echo was taken for rain. */
  phaseUnknown: 16,
  /** Our own share of the correction for attenuation is over 3 dB. */
  attenuated: 32,
  /** The surface was lost, the echo rises abruptly at the bottom, or that lies over 1 km above the archive's. */
  doubtfulBottom: 64,
} as const;

/** Values of `flagBin`. */
export const BinFlag = {
  usable: 0,
  /** Every bin under the bottom. */
  mainlobeClutter: 1,
  /** The echo of the ground at nadir, received through a sidelobe. */
  sidelobeClutter: 2,
  /** Rain that the archive subtracted along with the sidelobe clutter. */
  hole: 3,
  /** Not measured, or in a missing ray. */
  missing: 4,
} as const;

/** Stands for a bin number in a missing ray, as in the archive. */
export const FILL = -9999;
