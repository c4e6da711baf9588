// Refines the paper's answer with the clutter that the terrain predicts. Twin of footprint.ts.

@compute @workgroup_size(WORKGROUP)
fn footprintKernel(@builtin(global_invocation_id) id: vec3u) {
  let index = i32(id.x);
  if index >= shape.rayCount {
    return;
  }
  loadRay(index);
  paperMethod();
  footprintMethod(index);
  storeAnswer(index);
}

// Runs after `paperMethod`, whose answer stands where the two witnesses contradict each other.
fn footprintMethod(index: i32) {
  if answer.clutterCase == CASE_NONE {
    return;
  }
  let isLost = (ray.flags & FLAG_SURFACE_LOST) != 0;
  if isLost || !predict(index) || !fitModel() {
    ray.flags |= FLAG_FOOTPRINT_REJECTED;
    return;
  }
  if answer.clutterCase == CASE_NO_RAIN && power(answer.bottom) < settings.noisePower {
    settleBottom(dryBottom());
  } else {
    settleBottom(rainBottom());
  }
  if answer.clutterCase != CASE_NONE {
    answer.signalToClutter = clamp(signalToClutter(answer.bottom), -MAX_RATIO, MAX_RATIO);
  }
}

// Scales the prediction to the measured echo. Returns whether their shapes agree.
fn fitModel() -> bool {
  let strength = surfaceStrength(answer.surface);
  let floor = strength - settings.fitDepth;
  // Above the surface, whatever is within 3 dB of the rain may be rain.
  let rainFloor = max(floor, power(answer.bottom) + 300);
  model.scale = strength - model.crest;
  if clutter(answer.surface) == MISSING {
    return false;
  }

  var sum = 0;
  var misfit = 0;
  var count = 0;
  var measuredFoot = answer.surface;
  var predictedFoot = ray.top;
  let last = within(max(answer.bottom, model.base + model.last));
  for (var level = 0; level <= last; level++) {
    let stored = sample(level);
    if stored == MISSING {
      continue;
    }
    let least = select(floor, rainFloor, level > answer.surface);
    let received = stored + settings.clutterLoss;
    let expected = clutter(level);
    measuredFoot = min(measuredFoot, select(measuredFoot, level, received > floor));
    predictedFoot = min(predictedFoot, select(predictedFoot, level, expected > floor));
    let isHole = settings.clutterLoss > 0 && stored < settings.visiblePower;
    if isHole || (expected <= least && (received <= least || level >= answer.bottom)) {
      continue;
    }
    let residual = max(least, received) - max(least, expected);
    sum += residual;
    misfit += abs(residual);
    count++;
  }
  // No rain hides the echo's lower end, so that is where a wrong DEM shows best.
  let isDisplaced = abs(measuredFoot - predictedFoot) > settings.edgeTolerance;
  if count == 0 || misfit > settings.fitTolerance * count || isDisplaced {
    return false;
  }
  // Over level ground no valley can explain a peak in the wrong place.
  if (ray.flags & FLAG_DEM_CORRECTED) != 0 && isLevel() {
    return false;
  }
  let mean = misfit / count;
  model.scale += sum / count;
  // An echo that ends higher than predicted hints at ground that is higher than the DEM says.
  model.doubt = part(mean * mean / 100, settings.misfitDoubt) + max(0, measuredFoot - predictedFoot) * settings.edgeDoubt;
  return true;
}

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
  var level = predictedBottom();
  for (var above = level; above < answer.bottom && above <= level + settings.flankReach; above++) {
    if slope(above) > settings.flankSlope {
      level = above + 1;
    }
  }
  // A few degrees off nadir, the nadir's own echo stands just above the clutter.
  let spot = beam(BEAM_NADIR_LEVEL);
  for (var above = max(level, spot - 1); above <= min(spot + 1, level + settings.sidelobeReach); above++) {
    if slope(above) > settings.flankSlope {
      level = above + 1;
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
    return max(level, answer.bottom);
  }
  // An echo far above the predicted clutter is the top of shallow rain.
  let isShallowRain = signalToClutter(answer.bottom - settings.slopeBaseline) >= settings.shallowRainRatio;
  if isShallowRain && !isLevel() {
    return min(answer.bottom, rainBottom());
  }
  return answer.bottom;
}
