// Refines the paper's answer with the clutter that the terrain predicts. Twin of method.ts.

// Runs after `paperMethod`, whose answer stands where the two witnesses contradict each other.
fn footprintMethod() {
  if answer.clutterCase == CASE_NONE {
    return;
  }
  let isFitted = predict() && fitModel();
  var placed = answer.bottom;
  if isFitted {
    placed = placeBottom();
  } else {
    ray.flags |= FLAG_FOOTPRINT_REJECTED;
  }
  // The walk may have passed the spike that the paper's bottom met, or ended at another.
  var least = 0;
  if (ray.flags & FLAG_SPIKE) != 0 {
    least = passSpike(answer.bottom);
  }
  var upBin = passSpike(max(placed, least));
  if upBin > placed {
    ray.decidedBy = STEP_SPIKE;
  }
  if isFitted {
    upBin = enterShallowRain(upBin);
  }
  if settings.clutterLoss > 0 {
    upBin = leaveHole(upBin);
  }
  settleBottom(upBin);
  if isFitted && answer.clutterCase != CASE_NONE {
    answer.signalToClutter = clamp(signalToClutter(answer.bottom), -MAX_RATIO, MAX_RATIO);
  }
}

// Returns whether there is a prediction, and a surface echo to fit it to.
fn predict() -> bool {
  if (ray.flags & FLAG_SURFACE_LOST) != 0 || !aimBeam() || !sumGround() {
    return false;
  }
  receive();
  return true;
}
