/** Lone echoes under clear air, such as a sidelobe's. Twin of `spike.wgsl`. */
import { QualityFlag } from './flags.js';
import { MISSING } from './profile.js';
import type { Ray } from './ray.js';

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
