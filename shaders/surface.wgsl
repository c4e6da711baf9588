// The paper's h_surf, and the correction of a wrong DEM. Twin of surface.ts.

// The strongest bin from `low` to `high`; of equals the highest, which is the safe side.
fn strongest(low: i32, high: i32) -> i32 {
  let last = within(high);
  var best = within(low);
  var bestPower = sample(best);
  for (var upBin = best + 1; upBin <= last; upBin++) {
    let measured = sample(upBin);
    best = select(best, upBin, measured >= bestPower);
    bestPower = max(bestPower, measured);
  }
  return best;
}

// Finds the surface peak, and moves the ray's terrain to it if the terrain is wrong.
fn findSurface() -> i32 {
  // A slanted beam's echo is broad, and its peak wanders.
  let margin = settings.surfaceMargin + toUpBin(ray.spread);
  let low = within(toUpBin(ray.terrainMin) - margin);
  let high = within(toUpBin(ray.terrainMax) + margin);
  var peak = strongest(low, high);
  let strength = sample(peak);

  // Nothing under the ground outshines it, so a stronger echo below the window is the surface.
  let below = strongest(low - settings.demErrorLimit, low);
  var isAbove = false;
  if sample(below) > strength + select(settings.demErrorExcess, 0, peak == low) {
    peak = below;
  } else if peak >= high - 1 || isTooWeak(peak) {
    let above = strongest(high, high + settings.demErrorLimit);
    isAbove = sample(above) > strength;
    peak = select(peak, above, isAbove);
  }
  // A peak far above the terrain could as well be rain that has absorbed the surface's echo.
  let tolerance = margin * FINE + part(relief(), settings.demReliefTolerance);
  let isHigh = isAbove || peak * FINE - ray.terrain > tolerance;
  if (isHigh && !endsAbruptly(low, peak)) || isTooWeak(peak) {
    ray.flags |= FLAG_SURFACE_LOST;
    return within(toUpBin(ray.terrain));
  }
  correctTerrain(peak, tolerance, peak < low);
  return peak;
}

fn isTooWeak(peak: i32) -> bool {
  return sample(peak) + settings.clutterLoss < settings.surfacePower;
}

// Whether the echo below `peak` falls away faster than attenuation can make it, as it does at the ground.
fn endsAbruptly(low: i32, peak: i32) -> bool {
  // A storm's core goes on upward, and its echo ends at the true ground. Only a fall nearer to the peak counts then.
  let isCore = power(peak) - power(peak + settings.coreDepth) < settings.coreDrop;
  let first = select(low, low + peak - toUpBin(ray.terrain), isCore);
  for (var upBin = first; upBin < peak; upBin++) {
    // Over one baseline, fading would make up what attenuation lacks.
    if slope(upBin) + slope(upBin + settings.slopeBaseline) + 2 * settings.groundSlope <= 0 {
      return true;
    }
  }
  return false;
}

fn correctTerrain(peak: i32, tolerance: i32, isBelowWindow: bool) {
  let error = peak * FINE - ray.terrain;
  if abs(error) <= tolerance {
    return;
  }
  // A low peak inside the box may only be a bright valley floor, so the box comes down no more than it must.
  let shift = select(error, error + tolerance, error < 0 && !isBelowWindow);
  ray.flags |= FLAG_DEM_CORRECTED;
  ray.terrain += shift;
  ray.terrainMin += shift;
  ray.terrainMax += shift;
}
