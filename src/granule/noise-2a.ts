/** Level 2A has its noise subtracted and does not state it. These recover it, as a reflectivity in dBZ. */
import type { NumericArray } from '../hdf5/file.js';
import { HIGHEST_CODE } from './swath.js';

/** A profile within a slab. */
export interface ProfileLayout {
  binCount: number;
  /** Between bins: 2 where the bands are interleaved. */
  stride: number;
}

/** Ku over sea, for a ray that gives no clue. */
const NOMINAL_NOISE = 18.5;
const [LEAST_NOISE, MOST_NOISE] = [10, 30];
/** Clear air is sought from 20 down to 13 km, as shares of the profile. Stronger values there are cloud. */
const [CLEAR_FROM, CLEAR_TO] = [0.09, 0.41];
const CLEAR_AIR_CEILING = 18;
/** One count of the receiver, 0.345 dB above noise, leaves this many dB below it after the subtraction. */
const ONE_COUNT = 10.85;
/** How far the mean of the clear-air values lies below the noise: at least, and where none is rounded away. */
const LEAST_MEAN_GAP = 8.5;
const FULL_MEAN_GAP = 12;

/** Up to V06, the surface's reflectivity less its signal-to-noise ratio. NaN if either is missing. */
export function noiseFromSurface(
  values: NumericArray,
  start: number,
  { binCount, stride }: ProfileLayout,
  surfaceBin: number,
  surfaceRatio: number,
): number {
  if (!(surfaceBin >= 1 && surfaceBin <= binCount)) return Number.NaN;
  const reflectivity = values[start + (surfaceBin - 1) * stride];
  return reflectivity > HIGHEST_CODE ? reflectivity - surfaceRatio : Number.NaN;
}

/** From the fading that the subtraction leaves in clear air. From V07, its weakest value is one count. */
export function noiseFromClearAir(
  values: NumericArray,
  start: number,
  { binCount, stride }: ProfileLayout,
  isInCounts: boolean,
): number {
  let weakest = CLEAR_AIR_CEILING;
  let sum = 0;
  let count = 0;
  const end = start + Math.round(CLEAR_TO * binCount) * stride;
  for (let index = start + Math.round(CLEAR_FROM * binCount) * stride; index < end; index += stride) {
    const value = values[index];
    if (!(value > HIGHEST_CODE && value < CLEAR_AIR_CEILING)) continue;
    if (value < weakest) weakest = value;
    sum += value;
    count++;
  }
  if (count === 0) return NOMINAL_NOISE;
  const noise = isInCounts
    ? Math.max(weakest + ONE_COUNT, sum / count + LEAST_MEAN_GAP)
    : sum / count + FULL_MEAN_GAP;
  return Math.max(LEAST_NOISE, Math.min(MOST_NOISE, noise));
}

export function isPlausibleNoise(noise: number): boolean {
  return noise >= LEAST_NOISE && noise <= MOST_NOISE;
}
