/** The paper's h_surf, and the correction of a wrong DEM. Twin of `surface.wgsl`. */
import { QualityFlag } from './flags.js';
import { FINE, part, toUpBin } from './integers.js';
import type { Ray } from './ray.js';

/** The strongest bin from `low` to `high`; of equals the highest, which is the safe side. */
function strongest(ray: Ray, low: number, high: number): number {
  const last = ray.within(high);
  let best = ray.within(low);
  let bestPower = ray.sample(best);
  for (let upBin = best + 1; upBin <= last; upBin++) {
    const power = ray.sample(upBin);
    if (power >= bestPower) {
      best = upBin;
      bestPower = power;
    }
  }
  return best;
}

/** Finds the surface peak, and moves the ray's terrain to it if the terrain is wrong. */
export function findSurface(ray: Ray): number {
  const { settings } = ray;
  // A slanted beam's echo is broad, and its peak wanders.
  const margin = settings.surfaceMargin + toUpBin(ray.spread);
  const low = ray.within(toUpBin(ray.terrainMin) - margin);
  const high = ray.within(toUpBin(ray.terrainMax) + margin);
  let peak = strongest(ray, low, high);
  const strength = ray.sample(peak);

  // Nothing under the ground outshines it, so a stronger echo below the window is the surface.
  const below = strongest(ray, low - settings.demErrorLimit, low);
  let isAbove = false;
  if (ray.sample(below) > strength + (peak === low ? 0 : settings.demErrorExcess)) {
    peak = below;
  } else if (peak >= high - 1 || isTooWeak(ray, peak)) {
    const above = strongest(ray, high, high + settings.demErrorLimit);
    isAbove = ray.sample(above) > strength;
    if (isAbove) peak = above;
  }
  // A peak far above the terrain could as well be rain that has absorbed the surface's echo.
  const tolerance = margin * FINE + part(ray.relief(), settings.demReliefTolerance);
  const isHigh = isAbove || peak * FINE - ray.terrain > tolerance;
  if ((isHigh && !endsAbruptly(ray, low, peak)) || isTooWeak(ray, peak)) {
    ray.flags |= QualityFlag.surfaceLost;
    return ray.within(toUpBin(ray.terrain));
  }
  correctTerrain(ray, peak, tolerance, peak < low);
  return peak;
}

function isTooWeak(ray: Ray, peak: number): boolean {
  return ray.sample(peak) + ray.settings.clutterLoss < ray.settings.surfacePower;
}

/** Whether the echo below `peak` falls away faster than attenuation can make it, as it does at the ground. */
function endsAbruptly(ray: Ray, low: number, peak: number): boolean {
  const { slopeBaseline, groundSlope, coreDepth, coreDrop } = ray.settings;
  // A storm's core goes on upward, and its echo ends at the true ground. Only a fall nearer to the peak counts then.
  const isCore = ray.power(peak) - ray.power(peak + coreDepth) < coreDrop;
  const first = isCore ? low + peak - toUpBin(ray.terrain) : low;
  for (let upBin = first; upBin < peak; upBin++) {
    // Over one baseline, fading would make up what attenuation lacks.
    if (ray.slope(upBin) + ray.slope(upBin + slopeBaseline) + 2 * groundSlope <= 0) return true;
  }
  return false;
}

function correctTerrain(ray: Ray, peak: number, tolerance: number, isBelowWindow: boolean): void {
  const error = peak * FINE - ray.terrain;
  if (Math.abs(error) <= tolerance) return;
  // A low peak inside the box may only be a bright valley floor, so the box comes down no more than it must.
  const shift = error < 0 && !isBelowWindow ? error + tolerance : error;
  ray.flags |= QualityFlag.demCorrected;
  ray.terrain += shift;
  ray.terrainMin += shift;
  ray.terrainMax += shift;
}
