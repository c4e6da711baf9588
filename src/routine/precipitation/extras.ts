/** What a batch holds for `precipitation` and `profiles`, and how their results follow those of the bottoms. */

/** Bits that say what to find after the bottom. */
export const Extra = { precipitation: 1, rates: 2, profiles: 4 } as const;

/** The archive's retrieval for each ray, in the order in which it follows the `RayField`s. NaN where it has none. */
export const RetrievalField = {
  /** Its bottom, 1-based, and there its code for the phase, its corrected dBZ and its rate in dB of 1 mm/h. */
  archiveBottom: 0,
  archivePhase: 1,
  archiveReflectivity: 2,
  archiveRate: 3,
  /** The bins of the freezing level, and of the bright band's top, peak and bottom. */
  zeroBin: 4,
  meltTop: 5,
  meltPeak: 6,
  meltBottom: 7,
} as const;
export type RetrievalFields = Record<keyof typeof RetrievalField, Float32Array>;

/** Only `precipitationKernel` reads these, and it runs when the bottom is stored. */
export interface Extras {
  /** `Extra` bits. */
  readonly wanted: number;
  readonly retrieval: RetrievalFields;
}

/** The further results of one ray, each 16 bits, in this order. Their count must be even. */
export const RainSlot = {
  /** 1-based, or 0 without precipitation. */
  echoTop: 0,
  /** These four are those of `NearSurface`. */
  phase: 1,
  zRatio: 2,
  rateRatio: 3,
  rateFlags: 4,
  /** 1, so that a ray that a device skipped shows. */
  isStored: 5,
} as const;
export const RAIN_SLOTS: number = Object.keys(RainSlot).length;

/** A bin's value among the results where the archive has its code for "at noise level". */
export const NOISE_CODE = -32767;

/** With `profiles`, a ray's `RainSlot`s are followed by each bin's value in hundredths and its `BinFlag`. */
export function extraSlots(wanted: number, binCount: number): number {
  return wanted === 0 ? 0 : RAIN_SLOTS + (wanted & Extra.profiles ? 2 * binCount : 0);
}
