/** Step 5: places the bottom, from the prediction and the profile. Twin of `bottom.wgsl`. */
import type { Answer } from '../answer.js';
import { ClutterCase, Step } from '../flags.js';
import { FINE, max, min, part } from '../integers.js';
import type { Ray } from '../ray.js';
import type { Model } from './model.js';
import { hasEcho, weakenedDryBottom } from './weakened.js';

/** Rain plus noise over the predicted clutter. A bin may hold clutter itself, so one higher up has a say. */
export function signalToClutter(ray: Ray, model: Model, level: number): number {
  const signal = min(ray.power(level), ray.power(level + ray.settings.signalDepth));
  return max(0, signal) - model.clutter(level) - model.doubt;
}

export function placeBottom(ray: Ray, answer: Answer, model: Model): number {
  const { clutterLoss, noisePower, shallowRainRatio, slopeBaseline } = ray.settings;
  const { bottom } = answer;
  const { decidedBy } = ray;
  // Intact clutter that falls to the noise is plain evidence, unless what falls is the top of shallow rain.
  const isDry =
    clutterLoss === 0 && answer.clutterCase === ClutterCase.noRain && ray.power(bottom) < noisePower;
  if (isDry && (model.beam.isLevel || signalToClutter(ray, model, bottom - slopeBaseline) < shallowRainRatio))
    return bottom;

  const level = climbFlanks(ray, answer, model, walkDown(ray, answer, model));
  if (isDry) return level < bottom ? ray.decide(Step.shallowRain, level) : ray.decide(decidedBy, bottom);
  return clutterLoss > 0 && !hasEcho(ray, level) ? weakenedDryBottom(ray, answer, model) : level;
}

/**
 * Down from above the predicted clutter, while the signal stays `clutterMargin` over it. Where the profile rises
 * it must stay further: a bright band rises far above the prediction, and the clutter's flank close to it.
 */
function walkDown(ray: Ray, answer: Answer, model: Model): number {
  const { clutterMargin, riseWeight } = ray.settings;
  ray.decidedBy = Step.prediction;
  let level = ray.within(model.base + model.last + 1);
  for (; level > answer.surface + 1; level--) {
    const spare = signalToClutter(ray, model, level - 1) - clutterMargin;
    if (spare < 0) break;
    if (spare < part(riseInto(ray, level - 1), riseWeight)) {
      ray.decidedBy = Step.rise;
      break;
    }
  }
  return level + guardOf(ray);
}

/** The DEM's errors move the edge furthest where the ground and the beam's tilt stretch the echo. */
function guardOf(ray: Ray): number {
  const { roughDepth, roughGuard } = ray.settings;
  return ray.relief() + 2 * ray.spread >= roughDepth * FINE ? roughGuard : 0;
}

/** How much stronger a level is than the weakest within the slope's baseline above it. */
function riseInto(ray: Ray, level: number): number {
  const power = ray.power(level);
  let weakest = power;
  for (let above = level + 1; above <= level + ray.settings.slopeBaseline; above++)
    weakest = min(weakest, ray.power(above));
  return power - weakest;
}

/** Ground that the DEM lacks leaves `start` on a steep flank. The paper's bottom bounds the climb. */
function climbFlanks(ray: Ray, answer: Answer, model: Model, start: number): number {
  const { flankSlope, flankReach, sidelobeReach, clutterLoss } = ray.settings;
  // Weakened clutter shows its flank later.
  const reach = clutterLoss > 0 ? flankReach + guardOf(ray) : flankReach;
  let level = start;
  for (let above = level; above < answer.bottom && above <= level + reach; above++) {
    if (ray.slope(above) > flankSlope) level = ray.decide(Step.flank, above + 1);
  }
  // A few degrees off nadir, the nadir's own echo stands just above the clutter. V07 has a hole there.
  if (clutterLoss > 0) return level;
  const spot = model.beam.nadirLevel;
  for (let above = max(level, spot - 1); above <= min(spot + 1, level + sidelobeReach); above++) {
    if (ray.slope(above) > flankSlope) level = ray.decide(Step.sidelobe, above + 1);
  }
  return level;
}
