/** Refines the paper's answer with the clutter that the terrain predicts. Twin of `method.wgsl`. */
import type { Answer } from '../answer.js';
import { passSpike } from '../edge.js';
import { ClutterCase, QualityFlag, Step } from '../flags.js';
import { clamp, max } from '../integers.js';
import { settleBottom } from '../paper.js';
import type { Ray } from '../ray.js';
import { aimBeam } from './aim.js';
import { enterShallowRain, leaveHole, placeBottom, signalToClutter } from './bottom.js';
import { fitModel } from './fit.js';
import type { Model } from './model.js';
import { receive } from './receive.js';
import { sumGround } from './sum.js';

/** The signal-to-clutter ratio is reported up to this, in 0.01 dB. The sum does not reach further. */
export const MAX_RATIO = 6000;

/** Runs after `paperMethod`, whose answer stands where the two witnesses contradict each other. */
export function footprintMethod(ray: Ray, answer: Answer, model: Model): void {
  if (answer.clutterCase === ClutterCase.none) return;
  const isFitted = predict(ray, model) && fitModel(ray, answer, model);
  if (!isFitted) ray.flags |= QualityFlag.footprintRejected;
  const placed = isFitted ? placeBottom(ray, answer, model) : answer.bottom;
  // The walk may have passed the spike that the paper's bottom met, or ended at another.
  const least = ray.flags & QualityFlag.spike ? passSpike(ray, answer.bottom) : 0;
  let upBin = passSpike(ray, max(placed, least));
  if (upBin > placed) ray.decidedBy = Step.spike;
  if (isFitted) upBin = enterShallowRain(ray, model, answer.surface, upBin);
  if (ray.settings.clutterLoss > 0) upBin = leaveHole(ray, upBin);
  settleBottom(ray, answer, upBin);
  if (isFitted && answer.clutterCase !== ClutterCase.none)
    answer.signalToClutter = clamp(signalToClutter(ray, model, answer.bottom), -MAX_RATIO, MAX_RATIO);
}

/** Returns whether there is a prediction, and a surface echo to fit it to. */
function predict(ray: Ray, model: Model): boolean {
  if (ray.flags & QualityFlag.surfaceLost || !aimBeam(ray, model) || !sumGround(model)) return false;
  receive(ray, model);
  return true;
}
