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
  if settings.clutterLoss == 0 {
    return upBin;
  }
  if hasEcho(upBin) {
    return leaveToe(upBin);
  }
  return weakenedDryBottom();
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
  // Weakened clutter that the DEM misplaces does little harm until it shows as a rise, so steady rain needs no guard.
  let isSteady = settings.clutterLoss > 0 && power(upBin) >= settings.rainPower && riseInto(upBin) <= settings.steadyRise;
  return upBin + select(guardOf(), 0, isSteady);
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

// Clutter rises toward the ground, and rain is level. This seeks a level run from `start` down that is as long as
// the paper's rain test asks, and stands over the predicted clutter. It gives the run's lowest bin, or `start`.
fn enterShallowRain(start: i32) -> i32 {
  if isRain(start) {
    return start;
  }
  let needed = max(1, settings.rainDepth + toUpBin(part(relief(), settings.rainRelief)) - settings.slopeBaseline);
  var lowest = start;
  var run = 0;
  for (var upBin = start - 1; upBin > answer.surface + 1; upBin--) {
    let echo = power(upBin);
    let isClean = max(0, echo) - clutter(upBin) - model.doubt >= settings.clutterMargin;
    let isLevel = echo >= settings.rainPower && abs(slope(upBin)) < settings.smallSlope;
    run = select(0, run + 1, isClean && isLevel);
    if run >= needed {
      lowest = decide(STEP_SHALLOW_RAIN, upBin);
    } else if lowest < start || (!isClean && echo >= settings.rainPower) {
      break;
    }
  }
  return lowest;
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

// A 30" DEM smooths summits, and their echo is a faint toe on top of the predicted clutter. It rises toward the
// ground under air that holds next to nothing, where rain would go on upward.
fn leaveToe(upBin: i32) -> i32 {
  if relief() < settings.steepRelief * FINE || power(upBin + settings.signalDepth) >= settings.visiblePower {
    return upBin;
  }
  return upBin + select(0, settings.roughGuard, riseInto(upBin - 1) > settings.steadyRise);
}

// In clear air nothing is gained by going low, so the bottom stands above the clutter as it was received.
fn weakenedDryBottom() -> i32 {
  let guarded = answer.tenDb + settings.shownGuard / WHOLE;
  var upBin = within(model.base + model.last + 1);
  while upBin > guarded && clutter(upBin - 1) + settings.clutterLoss < 0 {
    upBin--;
  }
  if upBin <= guarded {
    return decide(STEP_SHOWN_EDGE, guarded);
  }
  return decide(STEP_PREDICTED_EDGE, upBin + guardOf());
}

// A bottom in a hole, or in a flat run of a weak value, would read as no rain. It moves up to the rain.
fn leaveHole(upBin: i32) -> i32 {
  if !isSunken(upBin) {
    return upBin;
  }
  // A lone echo between two holes is no rim.
  var rim = upBin;
  while rim < upBin + settings.holeLength && (isSunken(rim) || power(rim + 1) < settings.visiblePower) {
    rim++;
  }
  // The rim may be half in the hole, and rain goes on above it, as a spike does not.
  let near = rim + 1;
  let far = near + settings.slopeBaseline;
  let rain = min(power(near), power(far));
  let drop = min(echoOf(near), echoOf(far)) - echoOf(upBin);
  if rain - power(upBin) > settings.holeDepth || (rain >= settings.visiblePower && drop > settings.holeDrop) {
    return decide(STEP_HOLE, rim);
  }
  return upBin;
}

fn isSunken(upBin: i32) -> bool {
  return power(upBin) < settings.visiblePower || echoOf(upBin + 1) - echoOf(upBin) > settings.holeDrop;
}

// The reflectivity, and at least one count. In light rain a hole shows in it, while noise hides it in the power.
fn echoOf(upBin: i32) -> i32 {
  return max(reflectivity(within(upBin)), ray.noise - NOISE_ONE_COUNT);
}
