/** A ray's noise, in hundredths of the profile's unit. Twin of `noise.wgsl`. */
import { Encoding } from './batch.js';
import { clamp, max, NOT_A_NUMBER, toFixed } from './integers.js';
import { POWER_CODES, type Profile, REFLECTIVITY_CODES } from './profile.js';

/** Level 2A has its noise subtracted and does not state it. These figures recover it, in 0.01 dBZ or dB. */
export const Noise = {
  /** Ku over sea, for a ray that gives no clue. */
  nominal: 1850,
  least: 1000,
  most: 3000,
  /** Stronger values in the bins of clear air are cloud. */
  ceiling: 1800,
  /** Further below the ceiling lie only codes. */
  deepest: 100_000,
  /** One count of the receiver, 0.345 dB above noise, lies this far below it after the subtraction. */
  oneCount: 1085,
  /** How far the mean of the clear-air values lies below the noise: at least, and where none is rounded away. */
  leastGap: 850,
  fullGap: 1200,
} as const;

/** Not `isKnown` if the ray has none. */
export function findNoise(profile: Profile): number {
  const { encoding } = profile.shape;
  const stated = profile.fields.noise[profile.index];
  if (encoding === Encoding.decibels) return toFixed(stated, 100);
  if (encoding === Encoding.receivedPower) {
    const power = toFixed(stated, 1);
    return Math.abs(power) < -POWER_CODES ? power : NOT_A_NUMBER;
  }
  const noise = noiseFromSurface(profile);
  return noise >= Noise.least && noise <= Noise.most ? noise : noiseFromClearAir(profile);
}

/** Up to V06, the surface's reflectivity less its signal-to-noise ratio. Not `isKnown` without both. */
function noiseFromSurface(profile: Profile): number {
  const { fields, index } = profile;
  const bin = toFixed(fields.surfaceBin[index], 1);
  if (bin < 1 || bin > profile.shape.binCount) return NOT_A_NUMBER;
  const reflectivity = profile.stored(bin);
  const ratio = toFixed(fields.noise[index], 100);
  return reflectivity > REFLECTIVITY_CODES && ratio !== NOT_A_NUMBER ? reflectivity - ratio : NOT_A_NUMBER;
}

/** From the fading that the subtraction leaves in clear air. From V07, its weakest value is one count. */
function noiseFromClearAir(profile: Profile): number {
  const { clearFrom, clearTo } = profile.shape;
  let deepest = 0;
  let sum = 0;
  let count = 0;
  for (let bin = clearFrom + 1; bin <= clearTo; bin++) {
    const depth = Noise.ceiling - profile.stored(bin);
    if (depth > 0 && depth < Noise.deepest) {
      deepest = max(deepest, depth);
      sum += depth;
      count++;
    }
  }
  return noiseFromDepths(profile, deepest, sum, count);
}

/** From how far the values of clear air lie below `Noise.ceiling`: the furthest, their sum and their count. */
function noiseFromDepths({ shape }: Profile, deepest: number, sum: number, count: number): number {
  if (count === 0) return Noise.nominal;
  const weakest = Noise.ceiling - deepest;
  const mean = Noise.ceiling - (((sum + (count >> 1)) / count) | 0);
  const noise = shape.isInCounts
    ? max(weakest + Noise.oneCount, mean + Noise.leastGap)
    : mean + Noise.fullGap;
  return clamp(noise, Noise.least, Noise.most);
}
