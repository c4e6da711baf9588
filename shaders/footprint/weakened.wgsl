// What step 5 adds for Level 2A from V07, whose clutter is too weak and has holes. Twin of weakened.ts.

// Whether there is anything to see above `level`. Light snow shows only in a mean over many bins.
fn hasEcho(level: i32) -> bool {
  var sum = 0;
  for (var above = level; above < level + settings.echoDepth; above++) {
    sum += power(above);
  }
  return sum >= settings.echoPower * settings.echoDepth;
}

// In clear air nothing is gained by going low, so the bottom stands above the clutter as it was received.
fn weakenedDryBottom() -> i32 {
  let guarded = answer.tenDb + settings.shownGuard / WHOLE;
  var level = within(model.base + model.last + 1);
  while level > guarded && clutter(level - 1) + settings.clutterLoss < 0 {
    level--;
  }
  return decide(select(STEP_SHOWN_EDGE, STEP_PREDICTED_EDGE, level > guarded), max(level, guarded));
}

// A bottom in a hole, or in a flat run of a weak value, would read as no rain. It moves up to the rain.
fn leaveHole(level: i32) -> i32 {
  var rim = level;
  while rim < level + settings.holeLength && power(rim) < settings.visiblePower {
    rim++;
  }
  if rim == level {
    return level;
  }
  // The rim may be half in the hole, and rain goes on above it, as a spike does not.
  let rain = min(power(rim + 1), power(rim + 1 + settings.slopeBaseline));
  if rain - power(level) > settings.holeDepth {
    return decide(STEP_HOLE, rim);
  }
  return level;
}
