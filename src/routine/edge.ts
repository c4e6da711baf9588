/** The search for the clutter's edge: h_10dB, the rain test and the two cases. Twin of `edge.wgsl`. */

import { slopeThreshold } from './bounds.js';
import { QualityFlag, Step } from './flags.js';
import { min, part, toLevel } from './integers.js';
import { MISSING } from './profile.js';
import type { Ray } from './ray.js';

/** h_10dB: the lowest level above the surface that is weaker than noise + 10 dB, or else `bound`. */
export function find10dB(ray: Ray, surface: number, bound: number): number {
  const { searchPower, visiblePower, clutterLoss } = ray.settings;
  const lowest = min(surface + 1, bound);
  let level = lowest;
  if (clutterLoss > 0) {
    // Weakened clutter is full of holes, where a search from below would stop.
    level = bound;
    while (level > lowest && ray.power(level - 1) < visiblePower) level--;
    return level;
  }
  while (level < bound && ray.power(level) >= searchPower) level++;
  return skipSecondPeak(ray, level, bound);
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

/** The rain test: above `level` the power is appreciable and its slope small. */
export function isRain(ray: Ray, level: number): boolean {
  const { rainDepth, rainRelief, rainPower, smallSlope, slopeBaseline } = ray.settings;
  if (ray.slope(level) >= smallSlope) return false;
  // Rough ground makes level stretches of clutter, so rain has to last longer there.
  const top = ray.within(level + rainDepth + toLevel(part(ray.relief(), rainRelief)));
  for (let above = level; above <= top; above++) {
    if (ray.power(above) < rainPower) return false;
  }
  return (ray.power(level) - ray.power(top)) * slopeBaseline <= smallSlope * (top - level);
}

/** Case A: down from `start` to the last level before the slope exceeds SL_th, but not below `floor`. */
export function searchDown(ray: Ray, start: number, floor: number): number {
  const { slopeBaseline, clutterLoss, holeDepth } = ray.settings;
  const threshold = slopeThreshold(ray);
  for (let level = start; level >= min(start, floor); level--) {
    const power = ray.power(level);
    const next = ray.power(level - 1);
    // The edge may lie hidden in a gap, or in a hole of weakened clutter.
    if (next === MISSING || (clutterLoss > 0 && power - next > holeDepth)) return ray.decide(Step.gap, level);
    if (ray.slope(level - slopeBaseline) > threshold) return ray.decide(Step.steepRise, level);
  }
  ray.flags |= QualityFlag.edgeNotSeen;
  return ray.decide(Step.floor, min(start, floor));
}

/** Case B: up from `start` to the first level where the slope is small and only noise or light rain is left. */
export function searchUp(ray: Ray, start: number, bound: number): number {
  const { noisePower, smallSlope } = ray.settings;
  for (let level = start; level <= bound; level++) {
    const power = ray.power(level);
    const isNoise = power < noisePower && power !== MISSING;
    if (isNoise && ray.slope(level) < smallSlope) return ray.decide(Step.noise, level);
    if (isRain(ray, level)) return ray.decide(Step.lightRain, level);
  }
  ray.flags |= QualityFlag.edgeNotSeen;
  return ray.decide(Step.upperBound, bound);
}

/** Lone echoes under clear air, such as a sidelobe's. Twin of `spike.wgsl`. */

/** Flags a spike at `level` or just above, and returns the first clear level over it. With none, `level`. */
export function passSpike(ray: Ray, level: number): number {
  const { spikePower, spikeDepth } = ray.settings;
  let peak = level + spikeDepth;
  while (peak >= level && ray.sample(ray.within(peak)) < spikePower) peak--;
  if (peak < level) return level;
  // Rain fades upward. A spike gives way to clear air within its depth, and the air stays clear as long.
  let clear = peak + 2 * spikeDepth;
  while (clear > peak + 1 && isClear(ray, clear - 1)) clear--;
  if (clear > peak + spikeDepth || clear > ray.top) return level;
  ray.flags |= QualityFlag.spike;
  return clear;
}

function isClear(ray: Ray, level: number): boolean {
  const power = ray.sample(ray.within(level));
  return power !== MISSING && power < ray.settings.clearPower;
}
