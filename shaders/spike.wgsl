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
