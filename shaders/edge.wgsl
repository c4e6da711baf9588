// The search for the clutter's edge: h_10dB, the rain test, the two cases and spikes. Twin of edge.ts.

// h_10dB: the lowest bin above the surface that is weaker than noise + 10 dB, or else `bound`.
fn find10dB(surface: i32, bound: i32) -> i32 {
  let lowest = min(surface + 1, bound);
  var upBin = lowest;
  if settings.clutterLoss > 0 {
    // Weakened clutter is full of holes, where a search from below would stop.
    upBin = bound;
    while upBin > lowest && power(upBin - 1) < settings.visiblePower {
      upBin--;
    }
    return upBin;
  }
  while upBin < bound && power(upBin) >= settings.searchPower {
    upBin++;
  }
  return skipSecondPeak(upBin, bound);
}

// The top of an echo that stands alone between `start` and `bound`, as a ridge does over a valley.
fn skipSecondPeak(start: i32, bound: i32) -> i32 {
  var top = bound;
  while top > start && power(top) < settings.secondPeakPower {
    top--;
  }
  // What reaches the bound is rain.
  if top == bound {
    return start;
  }
  var gap = top;
  while gap > start && power(gap) >= settings.noisePower {
    gap--;
  }
  if top == start || power(gap) >= settings.noisePower {
    return start;
  }
  ray.flags |= FLAG_SECOND_PEAK;
  return top;
}

// The rain test: above `upBin` the power is appreciable and its slope small.
fn isRain(upBin: i32) -> bool {
  if slope(upBin) >= settings.smallSlope {
    return false;
  }
  // Rough ground makes steady runs of clutter, so rain has to last longer there.
  let top = within(upBin + settings.rainDepth + toUpBin(part(relief(), settings.rainRelief)));
  for (var above = upBin; above <= top; above++) {
    if power(above) < settings.rainPower {
      return false;
    }
  }
  return (power(upBin) - power(top)) * settings.slopeBaseline <= settings.smallSlope * (top - upBin);
}

// Case A: down from `start` to the last bin before the slope exceeds SL_th, but not below `floor`.
fn searchDown(start: i32, floor: i32) -> i32 {
  let threshold = slopeThreshold();
  for (var upBin = start; upBin >= min(start, floor); upBin--) {
    let here = power(upBin);
    let next = power(upBin - 1);
    // The edge may lie hidden in a gap, or in a hole of weakened clutter.
    if next == MISSING || (settings.clutterLoss > 0 && here - next > settings.holeDepth) {
      return decide(STEP_GAP, upBin);
    }
    if slope(upBin - settings.slopeBaseline) > threshold {
      return decide(STEP_STEEP_RISE, upBin);
    }
  }
  ray.flags |= FLAG_EDGE_NOT_SEEN;
  return decide(STEP_FLOOR, min(start, floor));
}

// Case B: up from `start` to the first bin where the slope is small and only noise or light rain is left.
fn searchUp(start: i32, bound: i32) -> i32 {
  for (var upBin = start; upBin <= bound; upBin++) {
    let here = power(upBin);
    let isNoise = here < settings.noisePower && here != MISSING;
    if isNoise && slope(upBin) < settings.smallSlope {
      return decide(STEP_NOISE, upBin);
    }
    if isRain(upBin) {
      return decide(STEP_LIGHT_RAIN, upBin);
    }
  }
  ray.flags |= FLAG_EDGE_NOT_SEEN;
  return decide(STEP_UPPER_BOUND, bound);
}

// A spike is a lone echo under clear air, such as a sidelobe's. This flags one at `upBin` or just above, and
// returns the first clear bin over it. Without a spike it returns `upBin`.
fn passSpike(upBin: i32) -> i32 {
  var peak = upBin + settings.spikeDepth;
  while peak >= upBin && sample(within(peak)) < settings.spikePower {
    peak--;
  }
  if peak < upBin {
    return upBin;
  }
  // Rain fades upward. A spike gives way to clear air within its depth, and the air stays clear as long.
  var clear = peak + 2 * settings.spikeDepth;
  while clear > peak + 1 && isClear(clear - 1) {
    clear--;
  }
  if clear > peak + settings.spikeDepth || clear > ray.top {
    return upBin;
  }
  ray.flags |= FLAG_SPIKE;
  return clear;
}

fn isClear(upBin: i32) -> bool {
  let measured = sample(within(upBin));
  return measured != MISSING && measured < settings.clearPower;
}
