// Step 5: places the bottom, from the prediction and the profile. Twin of bottom.ts.

// Rain plus noise over the predicted clutter. A bin may hold clutter itself, so one higher up has a say.
fn signalToClutter(level: i32) -> i32 {
  return max(0, min(power(level), power(level + settings.signalDepth))) - clutter(level) - model.doubt;
}

// The lowest level from which the predicted ratio is at least `clutterMargin` all the way up.
fn predictedBottom() -> i32 {
  var level = within(model.base + model.last + 1);
  while level > answer.surface + 1 && signalToClutter(level - 1) >= settings.clutterMargin {
    level--;
  }
  return level;
}

// Rain hides the edge, so the prediction places it. The profile can only move it up, along a steep flank.
fn rainBottom() -> i32 {
  var level = decide(STEP_PREDICTION, predictedBottom());
  for (var above = level; above < answer.bottom && above <= level + settings.flankReach; above++) {
    if slope(above) > settings.flankSlope {
      level = decide(STEP_FLANK, above + 1);
    }
  }
  // A few degrees off nadir, the nadir's own echo stands just above the clutter.
  let spot = beam.nadirLevel;
  for (var above = max(level, spot - 1); above <= min(spot + 1, level + settings.sidelobeReach); above++) {
    if slope(above) > settings.flankSlope {
      level = decide(STEP_SIDELOBE, above + 1);
    }
  }
  return level + select(0, settings.weakenedRainGuard, settings.clutterLoss > 0);
}

// The profile reaches the noise, which is plain evidence. Only where it misleads does the prediction count.
fn dryBottom() -> i32 {
  if settings.clutterLoss > 0 {
    // The edge may lie in a hole.
    var level = within(model.base + model.last + 1);
    while level > answer.bottom && clutter(level - 1) < settings.visiblePower {
      level--;
    }
    return decide(select(ray.decidedBy, STEP_PREDICTED_EDGE, level > answer.bottom), max(level, answer.bottom));
  }
  // An echo far above the predicted clutter is the top of shallow rain.
  let isShallowRain = signalToClutter(answer.bottom - settings.slopeBaseline) >= settings.shallowRainRatio;
  if !isShallowRain || beam.isLevel {
    return answer.bottom;
  }
  let decidedBy = ray.decidedBy;
  let level = rainBottom();
  return decide(select(decidedBy, STEP_SHALLOW_RAIN, level < answer.bottom), min(level, answer.bottom));
}
