/** Step 4: holds the prediction against the measured echo. Twin of `fit.wgsl`. */
import type { Answer } from '../answer.js';
import { surfaceStrength } from '../bounds.js';
import { QualityFlag } from '../flags.js';
import { max, min, part, WHOLE } from '../integers.js';
import { MISSING } from '../profile.js';
import type { Ray } from '../ray.js';
import type { Model } from './model.js';

/** How the measured echo differs from the prediction, over the bins where either stands out. */
interface Comparison {
  /** Of the differences, and of their sizes, in 0.01 dB. */
  sum: number;
  misfit: number;
  count: number;
  /** The lowest up-bin of each echo. */
  measuredFoot: number;
  predictedFoot: number;
}

/** Scales the prediction to the measured echo. Returns whether their shapes agree. */
export function fitModel(ray: Ray, answer: Answer, model: Model): boolean {
  const { clutterLoss, fitDepth, fitTolerance, misfitDoubt, edgeTolerance, edgeDoubt } = ray.settings;
  // Only the clutter that the file still holds can spoil its rain.
  const strength = surfaceStrength(ray, answer.surface) - clutterLoss;
  const floor = strength - (clutterLoss > 0 ? ray.settings.weakenedFitDepth : fitDepth);
  // Above the surface, whatever is within 3 dB of the rain may be rain.
  const rainFloor = max(floor, ray.power(answer.bottom) + 300);
  model.scale = strength - model.crest;
  if (model.clutter(answer.surface) === MISSING) return false;

  const { sum, misfit, count, measuredFoot, predictedFoot } = compareEchoes(
    ray,
    answer,
    model,
    floor,
    rainFloor,
  );
  const isCorrected = (ray.flags & QualityFlag.demCorrected) !== 0;
  // Holes spoil the shape of an echo that the DEM has right.
  const slack = clutterLoss > 0 && !isCorrected ? ray.settings.weakenedSlack : WHOLE;
  // No rain hides the echo's lower end, so that is where a wrong DEM shows best.
  const isDisplaced = Math.abs(measuredFoot - predictedFoot) > part(edgeTolerance, slack);
  if (count === 0 || misfit > part(fitTolerance, slack) * count || isDisplaced) return false;
  // Over flat ground no valley can explain a peak in the wrong place.
  if (isCorrected && model.beam.isFlat) return false;
  const mean = (misfit / count) | 0;
  model.scale += (sum / count) | 0;
  // An echo that ends higher than predicted hints at ground that is higher than the DEM says.
  model.doubt =
    part(((mean * mean) / 100) | 0, misfitDoubt) + max(0, measuredFoot - predictedFoot) * edgeDoubt;
  return true;
}

/** Power under `floor`, or above the surface under `rainFloor`, counts as that floor. */
function compareEchoes(ray: Ray, answer: Answer, model: Model, floor: number, rainFloor: number): Comparison {
  const { clutterLoss, visiblePower } = ray.settings;
  let sum = 0;
  let misfit = 0;
  let count = 0;
  let measuredFoot = answer.surface;
  let predictedFoot = ray.top;
  const last = ray.within(max(answer.bottom, model.base + model.last));
  for (let upBin = 0; upBin <= last; upBin++) {
    const measured = ray.sample(upBin);
    if (measured === MISSING) continue;
    const least = upBin > answer.surface ? rainFloor : floor;
    const expected = model.clutter(upBin);
    if (measured > floor) measuredFoot = min(measuredFoot, upBin);
    if (expected > floor) predictedFoot = min(predictedFoot, upBin);
    const isHole = clutterLoss > 0 && measured < visiblePower;
    if (isHole || (expected <= least && (measured <= least || upBin >= answer.bottom))) continue;
    const residual = max(least, measured) - max(least, expected);
    sum += residual;
    misfit += Math.abs(residual);
    count++;
  }
  return { sum, misfit, count, measuredFoot, predictedFoot };
}
