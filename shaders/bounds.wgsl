// How high the clutter can reach: the paper's equations 1 and 2. Twin of bounds.ts.

// The strength of the surface's echo as it was received. A lost surface counts as one just strong enough.
fn surfaceStrength(surface: i32) -> i32 {
  return max(sample(surface) + settings.clutterLoss, settings.surfacePower);
}

// D_flat: the bins over which the echo of flat ground falls by `fall`.
fn flatDepth(fall: i32) -> i32 {
  return toUpBin((ray.spread * squareRoot(max(fall, 0) * GAUSSIAN_FALL)) >> 8);
}

// SL_th, which eases from nadir to the edge of the scan.
fn slopeThreshold() -> i32 {
  let easing = (settings.edgeSlope - settings.nadirSlope) * min(ray.zenith, settings.edgeZenith);
  return settings.nadirSlope + easing / settings.edgeZenith;
}

// h_UB. The beam's tilt spreads the echo of the highest ground by D_flat, as it does that of flat ground.
fn upperBound(surface: i32, depth: i32) -> i32 {
  let overBox = toUpBin(ray.terrainMax + part(relief(), settings.boxRelief) + part(depth * FINE, settings.boxDepth));
  return within(max(surface + depth + settings.flatMargin, overBox));
}

// Raises a bound that the terrain has set inside the clutter, until the echo stops falling with height.
fn raiseBound(bound: i32) -> i32 {
  let limit = within(bound + settings.raiseLimit);
  var upBin = bound;
  for (; upBin < limit; upBin++) {
    let here = power(upBin);
    if here < settings.rainPower {
      break;
    }
    if slope(upBin) <= slopeThreshold() && here - power(limit) <= settings.raiseDrop {
      break;
    }
    ray.flags |= FLAG_BOUND_RAISED;
  }
  return upBin;
}
