/** How high the clutter can reach: the paper's equations 1 and 2. Twin of `bounds.wgsl`. */
import { QualityFlag } from './flags.js';
import { FINE, max, min, part, squareRoot, toUpBin } from './integers.js';
import type { Ray } from './ray.js';

/** A Gaussian falls by p hundredths of a dB within sqrt(p x this) / 256 standard deviations. */
export const GAUSSIAN_FALL = 302;

/** The strength of the surface's echo as it was received. A lost surface counts as one just strong enough. */
export function surfaceStrength(ray: Ray, surface: number): number {
  const { clutterLoss, surfacePower } = ray.settings;
  return max(ray.sample(surface) + clutterLoss, surfacePower);
}

/** D_flat: the bins over which the echo of flat ground falls by `fall`. */
export function flatDepth(ray: Ray, fall: number): number {
  return toUpBin((ray.spread * squareRoot(max(fall, 0) * GAUSSIAN_FALL)) >> 8);
}

/** SL_th, which eases from nadir to the edge of the scan. */
export function slopeThreshold(ray: Ray): number {
  const { nadirSlope, edgeSlope, edgeZenith } = ray.settings;
  const easing = (edgeSlope - nadirSlope) * min(ray.zenith, edgeZenith);
  return nadirSlope + ((easing / edgeZenith) | 0);
}

/** h_UB. The beam's tilt spreads the echo of the highest ground by D_flat, as it does that of flat ground. */
export function upperBound(ray: Ray, surface: number, depth: number): number {
  const { flatMargin, boxRelief, boxDepth } = ray.settings;
  const overBox = toUpBin(ray.terrainMax + part(ray.relief(), boxRelief) + part(depth * FINE, boxDepth));
  return ray.within(max(surface + depth + flatMargin, overBox));
}

/** Raises a bound that the terrain has set inside the clutter, until the echo stops falling with height. */
export function raiseBound(ray: Ray, bound: number): number {
  const { raiseLimit, raiseDrop, rainPower } = ray.settings;
  const limit = ray.within(bound + raiseLimit);
  let upBin = bound;
  for (; upBin < limit; upBin++) {
    const power = ray.power(upBin);
    if (power < rainPower) break;
    if (ray.slope(upBin) <= slopeThreshold(ray) && power - ray.power(limit) <= raiseDrop) break;
    ray.flags |= QualityFlag.boundRaised;
  }
  return upBin;
}
