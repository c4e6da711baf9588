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
  let isLost = false;
  if (ray.sample(below) > strength + (peak === low ? 0 : settings.demErrorExcess)) {
    peak = below;
  } else if (peak >= high - 1 || isTooWeak(ray, peak)) {
    // Above the window it could as well be rain that has absorbed the surface's echo.
    const above = strongest(ray, high, high + settings.demErrorLimit);
    if (ray.sample(above) > strength) {
      peak = above;
      isLost = !endsAbruptly(ray, low, above);
    }
  }
  if (isLost || isTooWeak(ray, peak)) {
    ray.flags |= QualityFlag.surfaceLost;
    return ray.within(toUpBin(ray.terrain));
  }
  correctTerrain(ray, peak, margin, peak < low);
  return peak;
}

function isTooWeak(ray: Ray, peak: number): boolean {
  return ray.sample(peak) + ray.settings.clutterLoss < ray.settings.surfacePower;
}

/** Whether the echo below `peak` falls away faster than attenuation can make it, as it does at the ground. */
function endsAbruptly(ray: Ray, low: number, peak: number): boolean {
  for (let upBin = low; upBin < peak; upBin++) {
    if (ray.slope(upBin) + ray.settings.groundSlope <= 0) return true;
  }
  return false;
}

function correctTerrain(ray: Ray, peak: number, margin: number, isBelowWindow: boolean): void {
  const error = peak * FINE - ray.terrain;
  const tolerance = margin * FINE + part(ray.relief(), ray.settings.demReliefTolerance);
  if (Math.abs(error) <= tolerance) return;
  // A low peak inside the box may only be a bright valley floor, so the box comes down no more than it must.
  const shift = error < 0 && !isBelowWindow ? error + tolerance : error;
  ray.flags |= QualityFlag.demCorrected;
  ray.terrain += shift;
  ray.terrainMin += shift;
  ray.terrainMax += shift;
}
