// Refines the paper's answer with the clutter that the terrain predicts. Twin of method.ts.

// Runs after `paperMethod`, whose answer stands where the two witnesses contradict each other.
fn footprintMethod() {
  if answer.clutterCase == CASE_NONE {
    return;
  }
  if !predict() || !fitModel() {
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

// Returns whether there is a prediction, and a surface echo to fit it to.
fn predict() -> bool {
  if (ray.flags & FLAG_SURFACE_LOST) != 0 || !aimBeam() || !sumGround() {
    return false;
  }
  receive();
  return true;
}
