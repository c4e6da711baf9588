/** Finds precipitation in the clean bins, against the ray's own noise. Twin of `detect.wgsl`. */
import { Encoding } from '../batch.js';
import { max, min, ONE, PLACES, toFixed } from '../integers.js';
import { Noise } from '../noise.js';
import { type CleanBins, isSidelobe } from './clean-bins.js';

/** Powers are in 0.01 dB above noise, lengths in metres along the beam, and evidence is their product. */
export const Detect = {
  /** A stronger bin counts for precipitation, and a weaker one against. For Ku this is about 14.5 dBZ. */
  power: 140,
  /** No bin counts for more than one this strong, so that a spike alone is not enough. */
  fullPower: 300,
  /** An echo aloft must be this long without a break, and give this much evidence. */
  length: 625,
  evidence: 68_000,
  /** An echo that rests on the bottom goes on below it, and noise has only one place to mimic that. */
  bottomEvidence: 36_000,
  bottomReach: 2000,
  /** Nothing is sought further from the ellipsoid. */
  ceiling: 20_000,
  /** In 0.01 dBZ. A lower noise in Level 2A may come from a spoilt surface echo, or from a few faint values. */
  trustedNoise: 1750,
  /** The second strongest value of clear air lies at least this far under the noise. */
  speckDepth: 450,
} as const;

/** Too low a noise would turn the fading into precipitation, so the specks of clear air must bear it out. */
export function checkNoise({ profile, noise }: CleanBins): number {
  const { encoding, clearFrom, clearTo } = profile.shape;
  if (encoding !== Encoding.reflectivity || noise >= Detect.trustedNoise) return noise;
  let first = 0;
  let second = 0;
  for (let bin = clearFrom + 1; bin <= clearTo; bin++) {
    const value = profile.stored(bin);
    if (value >= Noise.ceiling) continue;
    second = max(second, min(first, value));
    first = max(first, value);
  }
  return max(noise, second + Detect.speckDepth);
}

/** The highest bin of the precipitation, or 0 if there is none. */
export function findEchoTop(clean: CleanBins): number {
  const { fields, index } = clean.profile;
  const ellipsoid = toFixed(fields.ellipsoidBin[index], ONE) >> PLACES;
  const ceiling = max(1, ellipsoid - clean.binsIn(Detect.ceiling));
  const top = topAloft(clean, ceiling);
  return top > 0 ? top : topOnBottom(clean);
}

/** An echo of the least length covers one of every so many bins, so only those are read in clear air. */
function topAloft(clean: CleanBins, ceiling: number): number {
  const length = clean.binsIn(Detect.length);
  const needed = clean.binsIn(Detect.evidence);
  for (let bin = ceiling + length - 1; bin <= clean.bottom; bin += length) {
    if (clean.powerAt(bin) <= Detect.power) continue;
    while (bin > ceiling && clean.powerAt(bin - 1) > Detect.power) bin--;
    let top = 0;
    let count = 0;
    let evidence = 0;
    for (; bin <= clean.bottom; bin++) {
      const power = clean.powerAt(bin);
      if (power <= Detect.power) break;
      if (isSidelobe(clean, bin, power)) continue;
      if (count === 0) top = bin;
      count++;
      evidence += min(power, Detect.fullPower) - Detect.power;
      if (count >= length && evidence >= needed) return top;
    }
  }
  return 0;
}

/** Sums the evidence upward from the bottom. The echo ends where that sum is greatest. */
function topOnBottom(clean: CleanBins): number {
  const needed = clean.binsIn(Detect.bottomEvidence);
  const highest = max(1, clean.bottom - clean.binsIn(Detect.bottomReach));
  let top = 0;
  let most = needed - 1;
  let evidence = 0;
  for (let bin = clean.bottom; bin >= highest && evidence > -needed; bin--) {
    const power = clean.powerAt(bin);
    if (power > Detect.power && isSidelobe(clean, bin, power)) continue;
    evidence += min(power, Detect.fullPower) - Detect.power;
    if (evidence > most) {
      most = evidence;
      top = bin;
    }
  }
  return top;
}
