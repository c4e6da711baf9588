/** Step 5: places the bottom, from the prediction and the profile. Twin of `bottom.wgsl`. */
import type { Answer } from '../answer.js';
import { Step } from '../flags.js';
import { max, min } from '../integers.js';
import type { Ray } from '../ray.js';
import type { Model } from './model.js';

/** Rain plus noise over the predicted clutter. A bin may hold clutter itself, so one higher up has a say. */
export function signalToClutter(ray: Ray, model: Model, level: number): number {
  const signal = min(ray.power(level), ray.power(level + ray.settings.signalDepth));
  return max(0, signal) - model.clutter(level) - model.doubt;
}

/** The lowest level from which the predicted ratio is at least `clutterMargin` all the way up. */
function predictedBottom(ray: Ray, model: Model, surface: number): number {
  let level = ray.within(model.base + model.last + 1);
  while (level > surface + 1 && signalToClutter(ray, model, level - 1) >= ray.settings.clutterMargin) level--;
  return level;
}

/** Rain hides the edge, so the prediction places it. The profile can only move it up, along a steep flank. */
export function rainBottom(ray: Ray, answer: Answer, model: Model): number {
  const { flankSlope, flankReach, sidelobeReach, clutterLoss, weakenedRainGuard } = ray.settings;
  let level = ray.decide(Step.prediction, predictedBottom(ray, model, answer.surface));
  for (let above = level; above < answer.bottom && above <= level + flankReach; above++) {
    if (ray.slope(above) > flankSlope) level = ray.decide(Step.flank, above + 1);
  }
  // A few degrees off nadir, the nadir's own echo stands just above the clutter.
  const spot = model.beam.nadirLevel;
  for (let above = max(level, spot - 1); above <= min(spot + 1, level + sidelobeReach); above++) {
    if (ray.slope(above) > flankSlope) level = ray.decide(Step.sidelobe, above + 1);
  }
  return level + (clutterLoss > 0 ? weakenedRainGuard : 0);
}

/** The profile reaches the noise, which is plain evidence. Only where it misleads does the prediction count. */
export function dryBottom(ray: Ray, answer: Answer, model: Model): number {
  const { clutterLoss, visiblePower, shallowRainRatio, slopeBaseline } = ray.settings;
  if (clutterLoss > 0) {
    // The edge may lie in a hole.
    let level = ray.within(model.base + model.last + 1);
    while (level > answer.bottom && model.clutter(level - 1) < visiblePower) level--;
    return level > answer.bottom ? ray.decide(Step.predictedEdge, level) : answer.bottom;
  }
  // An echo far above the predicted clutter is the top of shallow rain.
  const isShallowRain = signalToClutter(ray, model, answer.bottom - slopeBaseline) >= shallowRainRatio;
  if (!isShallowRain || model.beam.isLevel) return answer.bottom;
  const { decidedBy } = ray;
  const level = rainBottom(ray, answer, model);
  return level < answer.bottom ? ray.decide(Step.shallowRain, level) : ray.decide(decidedBy, answer.bottom);
}
