// Step 5: places the bottom, from the prediction and the profile. Twin of bottom.ts.

// Rain plus noise over the predicted clutter. A bin may hold clutter itself, so one higher up has a say.
fn signalToClutter(level: i32) -> i32 {
  return max(0, min(power(level), power(level + settings.signalDepth))) - clutter(level) - model.doubt;
}

fn placeBottom() -> i32 {
  let bottom = answer.bottom;
  let decidedBy = ray.decidedBy;
  // Intact clutter that falls to the noise is plain evidence, unless what falls is the top of shallow rain.
  let isDry = settings.clutterLoss == 0 && answer.clutterCase == CASE_NO_RAIN && power(bottom) < settings.noisePower;
  if isDry && (beam.isLevel || signalToClutter(bottom - settings.slopeBaseline) < settings.shallowRainRatio) {
    return bottom;
  }

  let level = climbFlanks(walkDown());
  if isDry {
    return decide(select(decidedBy, STEP_SHALLOW_RAIN, level < bottom), min(level, bottom));
  }
  if settings.clutterLoss > 0 && !hasEcho(level) {
    return weakenedDryBottom();
  }
  return level;
}

// Down from above the predicted clutter, while the signal stays `clutterMargin` over it. Where the profile rises
// it must stay further: a bright band rises far above the prediction, and the clutter's flank close to it.
fn walkDown() -> i32 {
  ray.decidedBy = STEP_PREDICTION;
  var level = within(model.base + model.last + 1);
  for (; level > answer.surface + 1; level--) {
    let spare = signalToClutter(level - 1) - settings.clutterMargin;
    if spare < 0 {
      break;
    }
    if spare < part(riseInto(level - 1), settings.riseWeight) {
      ray.decidedBy = STEP_RISE;
      break;
    }
  }
  return level + guardOf();
}

// The DEM's errors move the edge furthest where the ground and the beam's tilt stretch the echo.
fn guardOf() -> i32 {
  return select(0, settings.roughGuard, relief() + 2 * ray.spread >= settings.roughDepth * FINE);
}

// How much stronger a level is than the weakest within the slope's baseline above it.
fn riseInto(level: i32) -> i32 {
  let own = power(level);
  var weakest = own;
  for (var above = level + 1; above <= level + settings.slopeBaseline; above++) {
    weakest = min(weakest, power(above));
  }
  return own - weakest;
}

// Ground that the DEM lacks leaves `start` on a steep flank. The paper's bottom bounds the climb.
fn climbFlanks(start: i32) -> i32 {
  // Weakened clutter shows its flank later.
  let reach = settings.flankReach + select(0, guardOf(), settings.clutterLoss > 0);
  var level = start;
  for (var above = level; above < answer.bottom && above <= level + reach; above++) {
    if slope(above) > settings.flankSlope {
      level = decide(STEP_FLANK, above + 1);
    }
  }
  // A few degrees off nadir, the nadir's own echo stands just above the clutter. V07 has a hole there.
  if settings.clutterLoss > 0 {
    return level;
  }
  let spot = beam.nadirLevel;
  for (var above = max(level, spot - 1); above <= min(spot + 1, level + settings.sidelobeReach); above++) {
    if slope(above) > settings.flankSlope {
      level = decide(STEP_SIDELOBE, above + 1);
    }
  }
  return level;
}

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
