/** Refines the paper's answer with the clutter that the terrain predicts. Twin of `method.wgsl`. */
import type { Answer } from '../answer.js';
import { ClutterCase, QualityFlag } from '../flags.js';
import { clamp } from '../integers.js';
import { settleBottom } from '../paper.js';
import type { Ray } from '../ray.js';
import { aimBeam } from './aim.js';
import { dryBottom, rainBottom, signalToClutter } from './bottom.js';
import { fitModel } from './fit.js';
import type { Model } from './model.js';
import { receive } from './receive.js';
import { sumGround } from './sum.js';

/** The signal-to-clutter ratio is reported up to this, in 0.01 dB. The sum does not reach further. */
export const MAX_RATIO = 6000;

/** Runs after `paperMethod`, whose answer stands where the two witnesses contradict each other. */
export function footprintMethod(ray: Ray, answer: Answer, model: Model): void {
  if (answer.clutterCase === ClutterCase.none) return;
  if (!predict(ray, model) || !fitModel(ray, answer, model)) {
    ray.flags |= QualityFlag.footprintRejected;
    return;
  }
  const isDry =
    answer.clutterCase === ClutterCase.noRain && ray.power(answer.bottom) < ray.settings.noisePower;
  settleBottom(ray, answer, isDry ? dryBottom(ray, answer, model) : rainBottom(ray, answer, model));
  if (answer.clutterCase !== ClutterCase.none)
    answer.signalToClutter = clamp(signalToClutter(ray, model, answer.bottom), -MAX_RATIO, MAX_RATIO);
}

/** Returns whether there is a prediction, and a surface echo to fit it to. */
function predict(ray: Ray, model: Model): boolean {
  if (ray.flags & QualityFlag.surfaceLost || !aimBeam(ray, model) || !sumGround(model)) return false;
  receive(ray, model);
  return true;
}
