/** Step 4: holds the prediction against the measured echo. Twin of `fit.wgsl`. */
import type { Answer } from '../answer.js';
import { surfaceStrength } from '../bounds.js';
import { QualityFlag } from '../flags.js';
import { max, min, part } from '../integers.js';
import { MISSING } from '../profile.js';
import type { Ray } from '../ray.js';
import type { Model } from './model.js';

/** Scales the prediction to the measured echo. Returns whether their shapes agree. */
export function fitModel(ray: Ray, answer: Answer, model: Model): boolean {
  const { clutterLoss, visiblePower, fitDepth, fitTolerance, misfitDoubt, edgeTolerance, edgeDoubt } =
    ray.settings;
  const strength = surfaceStrength(ray, answer.surface);
  const floor = strength - fitDepth;
  // Above the surface, whatever is within 3 dB of the rain may be rain.
  const rainFloor = max(floor, ray.power(answer.bottom) + 300);
  model.scale = strength - model.crest;
  if (model.clutter(answer.surface) === MISSING) return false;

  let sum = 0;
  let misfit = 0;
  let count = 0;
  let measuredFoot = answer.surface;
  let predictedFoot = ray.top;
  const last = ray.within(max(answer.bottom, model.base + model.last));
  for (let level = 0; level <= last; level++) {
    const sample = ray.sample(level);
    if (sample === MISSING) continue;
    const least = level > answer.surface ? rainFloor : floor;
    const received = sample + clutterLoss;
    const expected = model.clutter(level);
    if (received > floor) measuredFoot = min(measuredFoot, level);
    if (expected > floor) predictedFoot = min(predictedFoot, level);
    const isHole = clutterLoss > 0 && sample < visiblePower;
    if (isHole || (expected <= least && (received <= least || level >= answer.bottom))) continue;
    const residual = max(least, received) - max(least, expected);
    sum += residual;
    misfit += Math.abs(residual);
    count++;
  }
  // No rain hides the echo's lower end, so that is where a wrong DEM shows best.
  if (
    count === 0 ||
    misfit > fitTolerance * count ||
    Math.abs(measuredFoot - predictedFoot) > edgeTolerance
  ) {
    return false;
  }
  // Over level ground no valley can explain a peak in the wrong place.
  if (ray.flags & QualityFlag.demCorrected && model.beam.isLevel) return false;
  const mean = (misfit / count) | 0;
  model.scale += (sum / count) | 0;
  // An echo that ends higher than predicted hints at ground that is higher than the DEM says.
  model.doubt =
    part(((mean * mean) / 100) | 0, misfitDoubt) + max(0, measuredFoot - predictedFoot) * edgeDoubt;
  return true;
}
