/** Finds shallow rain under a bottom that took the rain's top for the clutter's flank. Twin of `shallow.wgsl`. */
import { isRain } from '../edge.js';
import { Step } from '../flags.js';
import { max, part, toUpBin } from '../integers.js';
import type { Ray } from '../ray.js';
import type { Model } from './model.js';

/**
 * Clutter rises toward the ground, and rain is level. This seeks a level run from `start` down that is as long as
 * the paper's rain test asks, and stands over the predicted clutter. It gives the run's lowest bin, or `start`.
 */
export function enterShallowRain(ray: Ray, model: Model, surface: number, start: number): number {
  const { rainDepth, rainRelief, rainPower, smallSlope, clutterMargin, slopeBaseline } = ray.settings;
  if (isRain(ray, start)) return start;
  const needed = max(1, rainDepth + toUpBin(part(ray.relief(), rainRelief)) - slopeBaseline);
  let lowest = start;
  let run = 0;
  for (let upBin = start - 1; upBin > surface + 1; upBin--) {
    const power = ray.power(upBin);
    const isClean = max(0, power) - model.clutter(upBin) - model.doubt >= clutterMargin;
    const isLevel = power >= rainPower && Math.abs(ray.slope(upBin)) < smallSlope;
    run = isClean && isLevel ? run + 1 : 0;
    if (run >= needed) lowest = ray.decide(Step.shallowRain, upBin);
    else if (lowest < start || (!isClean && power >= rainPower)) break;
  }
  return lowest;
}
