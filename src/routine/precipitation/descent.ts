/** A walk down the profile, which bridges what is not usable and sums the attenuation. Twin of `descent.wgsl`. */
import { BinFlag } from '../flags.js';
import { FINE, max, min } from '../integers.js';
import { type CleanBins, startWalk, walkTo } from './clean-bins.js';
import { Air, hasBrightBand } from './phase.js';
import { lossIn } from './relations.js';

/** In 0.01 dB, unless they say otherwise. */
export const Descend = {
  /** The attenuation by air and cloud, down to the freezing level. */
  lossAloft: 12,
  /** A walk starts at least this many metres above the bins that are asked for, to know the rain there. */
  lead: 1500,
  /** A bin has an echo above this power. For Ku this is about 15.5 dBZ, where the archive too starts to bridge. */
  echoPower: 180,
  /** The pulse is two bins long, so a hole's rim may have lost this much. */
  rimLoss: 300,
} as const;

export class Descent {
  readonly air: Air = new Air();
  /** How much more rain the archive found than the relation gives. It stands for the drops' size. */
  bias = 0;
  /** Where the walk is, and where it will end. */
  bin = 0;
  last = 0;
  /** The measured reflectivity of its last bin with an echo, that bin, and the usable bins since then. */
  signal = 0;
  echoBin = 0;
  gap = 0;
  /** The two-way attenuation so far. One bin adds little, so it is summed in fine steps of 0.01 dB. */
  fineLoss = 0;

  constructor(readonly clean: CleanBins) {}
}

/** In 0.01 dB. */
export function lossSoFar(descent: Descent): number {
  return (descent.fineLoss / FINE) | 0;
}

/** Starts above the melting layer and `upper`, for a walk down to `lower`. The snow higher up adds no loss. */
export function startDescent(
  descent: Descent,
  top: number,
  upper: number,
  lower: number,
  bias: number,
): void {
  const { clean, air } = descent;
  let first = upper - clean.binsIn(Descend.lead);
  if (top > 0) first = min(first, max(top, hasBrightBand(air) ? air.meltTop : air.zeroBin));
  startWalk(clean);
  descent.bias = bias;
  descent.bin = max(1, first) - 1;
  descent.last = lower;
  descent.signal = clean.above1;
  descent.echoBin = descent.gap = 0;
  descent.fineLoss = Descend.lossAloft * FINE;
}

/** Walks on to the bin `end`. */
export function descend(descent: Descent, end: number, mostLoss: number): void {
  const { clean, air } = descent;
  while (descent.bin < end) {
    descent.bin++;
    const flag = walkTo(clean, descent.bin, descent.last);
    if (flag === BinFlag.hole)
      descent.signal = max(descent.signal, min(clean.above2, clean.above1 + Descend.rimLoss));
    if (flag === BinFlag.usable) {
      descent.gap++;
      if (clean.powerOf(clean.above1) > Descend.echoPower) {
        descent.signal = clean.above1;
        descent.echoBin = descent.bin;
        descent.gap = 0;
      }
    }
    const loss = lossIn(air, descent.signal + lossSoFar(descent), descent.bias, descent.bin);
    descent.fineLoss = min(descent.fineLoss + loss, mostLoss * FINE);
  }
}

/** Takes back the attenuation of the bins between the walk's place and the bin `end` above it. */
export function climbBack(descent: Descent, end: number): void {
  const { clean, air } = descent;
  for (let bin = descent.bin; bin > end; bin--) {
    const corrected = clean.signalOf(clean.profile.stored(bin)) + lossSoFar(descent);
    descent.fineLoss = max(0, descent.fineLoss - lossIn(air, corrected, descent.bias, bin));
  }
}
