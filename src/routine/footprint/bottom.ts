/** Step 5: places the bottom, from the prediction and the profile. Twin of `bottom.wgsl`. */
import type { Answer } from '../answer.js';
import { ClutterCase, Step } from '../flags.js';
import { FINE, max, min, part, WHOLE } from '../integers.js';
import type { Ray } from '../ray.js';
import type { Model } from './model.js';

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

/** What step 5 adds for Level 2A from V07, whose clutter is too weak and has holes. Twin of `weakened.wgsl`. */

/** Whether there is anything to see above `level`. Light snow shows only in a mean over many bins. */
export function hasEcho(ray: Ray, level: number): boolean {
  const { echoDepth, echoPower } = ray.settings;
  let sum = 0;
  for (let above = level; above < level + echoDepth; above++) sum += ray.power(above);
  return sum >= echoPower * echoDepth;
}

/** In clear air nothing is gained by going low, so the bottom stands above the clutter as it was received. */
export function weakenedDryBottom(ray: Ray, answer: Answer, model: Model): number {
  const guarded = answer.tenDb + ((ray.settings.shownGuard / WHOLE) | 0);
  let level = ray.within(model.base + model.last + 1);
  while (level > guarded && model.clutter(level - 1) + ray.settings.clutterLoss < 0) level--;
  return level > guarded ? ray.decide(Step.predictedEdge, level) : ray.decide(Step.shownEdge, guarded);
}

/** A bottom in a hole, or in a flat run of a weak value, would read as no rain. It moves up to the rain. */
export function leaveHole(ray: Ray, level: number): number {
  const { visiblePower, holeDepth, holeLength, slopeBaseline } = ray.settings;
  let rim = level;
  while (rim < level + holeLength && ray.power(rim) < visiblePower) rim++;
  if (rim === level) return level;
  // The rim may be half in the hole, and rain goes on above it, as a spike does not.
  const rain = min(ray.power(rim + 1), ray.power(rim + 1 + slopeBaseline));
  return rain - ray.power(level) > holeDepth ? ray.decide(Step.hole, rim) : level;
}
