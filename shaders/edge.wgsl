// The search for the clutter's edge: h_10dB, the rain test and the two cases. Twin of edge.ts.

// h_10dB: the lowest level above the surface that is weaker than noise + 10 dB, or else `bound`.
fn find10dB(surface: i32, bound: i32) -> i32 {
  let lowest = min(surface + 1, bound);
  var level = lowest;
  if settings.clutterLoss > 0 {
    // Weakened clutter is full of holes, where a search from below would stop.
    level = bound;
    while level > lowest && power(level - 1) < settings.visiblePower {
      level--;
    }
    return level;
  }
  while level < bound && power(level) >= settings.searchPower {
    level++;
  }
  return skipSecondPeak(level, bound);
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

// The rain test: above `level` the power is appreciable and its slope small.
fn isRain(level: i32) -> bool {
  if slope(level) >= settings.smallSlope {
    return false;
  }
  // Rough ground makes level stretches of clutter, so rain has to last longer there.
  let top = within(level + settings.rainDepth + toLevel(part(relief(), settings.rainRelief)));
  for (var above = level; above <= top; above++) {
    if power(above) < settings.rainPower {
      return false;
    }
  }
  return (power(level) - power(top)) * settings.slopeBaseline <= settings.smallSlope * (top - level);
}

// Case A: down from `start` to the last level before the slope exceeds SL_th, but not below `floor`.
fn searchDown(start: i32, floor: i32) -> i32 {
  let threshold = slopeThreshold();
  for (var level = start; level >= min(start, floor); level--) {
    let here = power(level);
    let next = power(level - 1);
    // The edge may lie hidden in a gap, or in a hole of weakened clutter.
    if next == MISSING || (settings.clutterLoss > 0 && here - next > settings.holeDepth) {
      return decide(STEP_GAP, level);
    }
    if slope(level - settings.slopeBaseline) > threshold {
      return decide(STEP_STEEP_RISE, level);
    }
  }
  ray.flags |= FLAG_EDGE_NOT_SEEN;
  return decide(STEP_FLOOR, min(start, floor));
}

// Case B: up from `start` to the first level where the slope is small and only noise or light rain is left.
fn searchUp(start: i32, bound: i32) -> i32 {
  for (var level = start; level <= bound; level++) {
    let here = power(level);
    let isNoise = here < settings.noisePower && here != MISSING;
    if isNoise && slope(level) < settings.smallSlope {
      return decide(STEP_NOISE, level);
    }
    if isRain(level) {
      return decide(STEP_LIGHT_RAIN, level);
    }
  }
  ray.flags |= FLAG_EDGE_NOT_SEEN;
  return decide(STEP_UPPER_BOUND, bound);
}

// Lone echoes under clear air, such as a sidelobe's. Twin of spike.ts.

// Flags a spike at `level` or just above, and returns the first clear level over it. With none, `level`.
fn passSpike(level: i32) -> i32 {
  var peak = level + settings.spikeDepth;
  while peak >= level && sample(within(peak)) < settings.spikePower {
    peak--;
  }
  if peak < level {
    return level;
  }
  // Rain fades upward. A spike gives way to clear air within its depth, and the air stays clear as long.
  var clear = peak + 2 * settings.spikeDepth;
  while clear > peak + 1 && isClear(clear - 1) {
    clear--;
  }
  if clear > peak + settings.spikeDepth || clear > ray.top {
    return level;
  }
  ray.flags |= FLAG_SPIKE;
  return clear;
}

fn isClear(level: i32) -> bool {
  let measured = sample(within(level));
  return measured != MISSING && measured < settings.clearPower;
}
