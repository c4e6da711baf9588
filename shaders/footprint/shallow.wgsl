// Finds shallow rain under a bottom that took the rain's top for the clutter's flank. Twin of shallow.ts.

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
