// Step 5: places the bottom, from the prediction and the profile. Twin of bottom.ts.

// Rain plus noise over the predicted clutter. A bin may hold clutter itself, so one higher up has a say.
fn signalToClutter(upBin: i32) -> i32 {
  return max(0, min(power(upBin), power(upBin + settings.signalDepth))) - clutter(upBin) - model.doubt;
}

fn placeBottom() -> i32 {
  let bottom = answer.bottom;
  let decidedBy = ray.decidedBy;
  // Intact clutter that falls to the noise is plain evidence, unless what falls is the top of shallow rain.
  let isDry = settings.clutterLoss == 0 && answer.clutterCase == CASE_NO_RAIN && power(bottom) < settings.noisePower;
  if isDry && (beam.isFlat || signalToClutter(bottom - settings.slopeBaseline) < settings.shallowRainRatio) {
    return bottom;
  }

  let upBin = climbFlanks(walkDown());
  if isDry {
    return decide(select(decidedBy, STEP_SHALLOW_RAIN, upBin < bottom), min(upBin, bottom));
  }
  if settings.clutterLoss > 0 && !hasEcho(upBin) {
    return weakenedDryBottom();
  }
  return upBin;
}

// Down from above the predicted clutter, while the signal stays `clutterMargin` over it. Where the profile rises
// it must stay further: a bright band rises far above the prediction, and the clutter's flank close to it.
fn walkDown() -> i32 {
  ray.decidedBy = STEP_PREDICTION;
  var upBin = within(model.base + model.last + 1);
  for (; upBin > answer.surface + 1; upBin--) {
    let spare = signalToClutter(upBin - 1) - settings.clutterMargin;
    if spare < 0 {
      break;
    }
    if spare < part(riseInto(upBin - 1), settings.riseWeight) {
      ray.decidedBy = STEP_RISE;
      break;
    }
  }
  return upBin + guardOf();
}

// The DEM's errors move the edge furthest where the ground and the beam's tilt stretch the echo.
fn guardOf() -> i32 {
  return select(0, settings.roughGuard, relief() + 2 * ray.spread >= settings.roughDepth * FINE);
}

// How much stronger a bin is than the weakest within the slope's baseline above it.
fn riseInto(upBin: i32) -> i32 {
  let own = power(upBin);
  var weakest = own;
  for (var above = upBin + 1; above <= upBin + settings.slopeBaseline; above++) {
    weakest = min(weakest, power(above));
  }
  return own - weakest;
}

// Ground that the DEM lacks leaves `start` on a steep flank. The paper's bottom bounds the climb.
fn climbFlanks(start: i32) -> i32 {
  // Weakened clutter shows its flank later.
  let reach = settings.flankReach + select(0, guardOf(), settings.clutterLoss > 0);
  var upBin = start;
  for (var above = upBin; above < answer.bottom && above <= upBin + reach; above++) {
    if slope(above) > settings.flankSlope {
      upBin = decide(STEP_FLANK, above + 1);
    }
  }
  // A few degrees off nadir, the nadir's own echo stands just above the clutter. V07 has a hole there.
  if settings.clutterLoss > 0 {
    return upBin;
  }
  let spot = beam.nadirUpBin;
  for (var above = max(upBin, spot - 1); above <= min(spot + 1, upBin + settings.sidelobeReach); above++) {
    if slope(above) > settings.flankSlope {
      upBin = decide(STEP_SIDELOBE, above + 1);
    }
  }
  return upBin;
}

// The rest serves Level 2A from V07, whose clutter is too weak and has holes.

// Whether there is anything to see above `upBin`. Light snow shows only in a mean over many bins.
fn hasEcho(upBin: i32) -> bool {
  var sum = 0;
  for (var above = upBin; above < upBin + settings.echoDepth; above++) {
    sum += power(above);
  }
  return sum >= settings.echoPower * settings.echoDepth;
}

// In clear air nothing is gained by going low, so the bottom stands above the clutter as it was received.
fn weakenedDryBottom() -> i32 {
  let guarded = answer.tenDb + settings.shownGuard / WHOLE;
  var upBin = within(model.base + model.last + 1);
  while upBin > guarded && clutter(upBin - 1) + settings.clutterLoss < 0 {
    upBin--;
  }
  return decide(select(STEP_SHOWN_EDGE, STEP_PREDICTED_EDGE, upBin > guarded), max(upBin, guarded));
}

// A bottom in a hole, or in a flat run of a weak value, would read as no rain. It moves up to the rain.
fn leaveHole(upBin: i32) -> i32 {
  var rim = upBin;
  while rim < upBin + settings.holeLength && power(rim) < settings.visiblePower {
    rim++;
  }
  if rim == upBin {
    return upBin;
  }
  // The rim may be half in the hole, and rain goes on above it, as a spike does not.
  let rain = min(power(rim + 1), power(rim + 1 + settings.slopeBaseline));
  if rain - power(upBin) > settings.holeDepth {
    return decide(STEP_HOLE, rim);
  }
  return upBin;
}
