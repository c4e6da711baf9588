/** The search for the clutter's edge: h_10dB, the rain test, the two cases and spikes. Twin of `edge.wgsl`. */

import { slopeThreshold } from './bounds.js';
import { QualityFlag, Step } from './flags.js';
import { min, part, toUpBin } from './integers.js';
import { MISSING } from './profile.js';
import type { Ray } from './ray.js';

/** h_10dB: the lowest bin above the surface that is weaker than noise + 10 dB, or else `bound`. */
export function find10dB(ray: Ray, surface: number, bound: number): number {
  const { searchPower, visiblePower, clutterLoss } = ray.settings;
  const lowest = min(surface + 1, bound);
  let upBin = lowest;
  if (clutterLoss > 0) {
    // Weakened clutter is full of holes, where a search from below would stop.
    upBin = bound;
    while (upBin > lowest && ray.power(upBin - 1) < visiblePower) upBin--;
    return upBin;
  }
  while (upBin < bound && ray.power(upBin) >= searchPower) upBin++;
  return skipSecondPeak(ray, upBin, bound);
}

/** The top of an echo that stands alone between `start` and `bound`, as a ridge does over a valley. */
function skipSecondPeak(ray: Ray, start: number, bound: number): number {
  const { secondPeakPower, noisePower } = ray.settings;
  let top = bound;
  while (top > start && ray.power(top) < secondPeakPower) top--;
  // What reaches the bound is rain.
  if (top === bound) return start;
  let gap = top;
  while (gap > start && ray.power(gap) >= noisePower) gap--;
  if (top === start || ray.power(gap) >= noisePower) return start;
  ray.flags |= QualityFlag.secondPeak;
  return top;
}

/** The rain test: above `upBin` the power is appreciable and its slope small. */
export function isRain(ray: Ray, upBin: number): boolean {
  const { rainDepth, rainRelief, rainPower, smallSlope, slopeBaseline } = ray.settings;
  if (ray.slope(upBin) >= smallSlope) return false;
  // Rough ground makes steady runs of clutter, so rain has to last longer there.
  const top = ray.within(upBin + rainDepth + toUpBin(part(ray.relief(), rainRelief)));
  for (let above = upBin; above <= top; above++) {
    if (ray.power(above) < rainPower) return false;
  }
  return (ray.power(upBin) - ray.power(top)) * slopeBaseline <= smallSlope * (top - upBin);
}

/** Case A: down from `start` to the last bin before the slope exceeds SL_th, but not below `floor`. */
export function searchDown(ray: Ray, start: number, floor: number): number {
  const { slopeBaseline, clutterLoss, holeDepth } = ray.settings;
  const threshold = slopeThreshold(ray);
  for (let upBin = start; upBin >= min(start, floor); upBin--) {
    const power = ray.power(upBin);
    const next = ray.power(upBin - 1);
    // The edge may lie hidden in a gap, or in a hole of weakened clutter.
    if (next === MISSING || (clutterLoss > 0 && power - next > holeDepth)) return ray.decide(Step.gap, upBin);
    if (ray.slope(upBin - slopeBaseline) > threshold) return ray.decide(Step.steepRise, upBin);
  }
  ray.flags |= QualityFlag.edgeNotSeen;
  return ray.decide(Step.floor, min(start, floor));
}

/** Case B: up from `start` to the first bin where the slope is small and only noise or light rain is left. */
export function searchUp(ray: Ray, start: number, bound: number): number {
  const { noisePower, smallSlope } = ray.settings;
  for (let upBin = start; upBin <= bound; upBin++) {
    const power = ray.power(upBin);
    const isNoise = power < noisePower && power !== MISSING;
    if (isNoise && ray.slope(upBin) < smallSlope) return ray.decide(Step.noise, upBin);
    if (isRain(ray, upBin)) return ray.decide(Step.lightRain, upBin);
  }
  ray.flags |= QualityFlag.edgeNotSeen;
  return ray.decide(Step.upperBound, bound);
}

/**
 * A spike is a lone echo under clear air, such as a sidelobe's. This flags one at `upBin` or just above, and
 * returns the first clear bin over it. Without a spike it returns `upBin`.
 */
export function passSpike(ray: Ray, upBin: number): number {
  const { spikePower, spikeDepth } = ray.settings;
  let peak = upBin + spikeDepth;
  while (peak >= upBin && ray.sample(ray.within(peak)) < spikePower) peak--;
  if (peak < upBin) return upBin;
  // Rain fades upward. A spike gives way to clear air within its depth, and the air stays clear as long.
  let clear = peak + 2 * spikeDepth;
  while (clear > peak + 1 && isClear(ray, clear - 1)) clear--;
  if (clear > peak + spikeDepth || clear > ray.top) return upBin;
  ray.flags |= QualityFlag.spike;
  return clear;
}

function isClear(ray: Ray, upBin: number): boolean {
  const power = ray.sample(ray.within(upBin));
  return power !== MISSING && power < ray.settings.clearPower;
}
