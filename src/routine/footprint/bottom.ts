/** Step 5: places the bottom, from the prediction and the profile. Twin of `bottom.wgsl`. */
import type { Answer } from '../answer.js';
import { isRain } from '../edge.js';
import { ClutterCase, Step } from '../flags.js';
import { FINE, max, min, part, toUpBin, WHOLE } from '../integers.js';
import { Noise } from '../noise.js';
import type { Ray } from '../ray.js';
import type { Model } from './model.js';

/** Rain plus noise over the predicted clutter. A bin may hold clutter itself, so one higher up has a say. */
export function signalToClutter(ray: Ray, model: Model, upBin: number): number {
  const signal = min(ray.power(upBin), ray.power(upBin + ray.settings.signalDepth));
  return max(0, signal) - model.clutter(upBin) - model.doubt;
}

export function placeBottom(ray: Ray, answer: Answer, model: Model): number {
  const { clutterLoss, noisePower, shallowRainRatio, slopeBaseline } = ray.settings;
  const { bottom } = answer;
  const { decidedBy } = ray;
  // Intact clutter that falls to the noise is plain evidence, unless what falls is the top of shallow rain.
  const isDry =
    clutterLoss === 0 && answer.clutterCase === ClutterCase.noRain && ray.power(bottom) < noisePower;
  if (isDry && (model.beam.isFlat || signalToClutter(ray, model, bottom - slopeBaseline) < shallowRainRatio))
    return bottom;

  const upBin = climbFlanks(ray, answer, model, walkDown(ray, answer, model));
  if (isDry) return upBin < bottom ? ray.decide(Step.shallowRain, upBin) : ray.decide(decidedBy, bottom);
  if (clutterLoss === 0) return upBin;
  return hasEcho(ray, upBin) ? leaveToe(ray, upBin) : weakenedDryBottom(ray, answer, model);
}

/**
 * Down from above the predicted clutter, while the signal stays `clutterMargin` over it. Where the profile rises
 * it must stay further: a bright band rises far above the prediction, and the clutter's flank close to it.
 */
function walkDown(ray: Ray, answer: Answer, model: Model): number {
  const { clutterMargin, riseWeight, clutterLoss, rainPower, steadyRise } = ray.settings;
  ray.decidedBy = Step.prediction;
  let upBin = ray.within(model.base + model.last + 1);
  for (; upBin > answer.surface + 1; upBin--) {
    const spare = signalToClutter(ray, model, upBin - 1) - clutterMargin;
    if (spare < 0) break;
    if (spare < part(riseInto(ray, upBin - 1), riseWeight)) {
      ray.decidedBy = Step.rise;
      break;
    }
  }
  // Weakened clutter that the DEM misplaces does little harm until it shows as a rise, so steady rain needs no guard.
  const isSteady = clutterLoss > 0 && ray.power(upBin) >= rainPower && riseInto(ray, upBin) <= steadyRise;
  return isSteady ? upBin : upBin + guardOf(ray);
}

/** The DEM's errors move the edge furthest where the ground and the beam's tilt stretch the echo. */
function guardOf(ray: Ray): number {
  const { roughDepth, roughGuard } = ray.settings;
  return ray.relief() + 2 * ray.spread >= roughDepth * FINE ? roughGuard : 0;
}

/** How much stronger a bin is than the weakest within the slope's baseline above it. */
function riseInto(ray: Ray, upBin: number): number {
  const power = ray.power(upBin);
  let weakest = power;
  for (let above = upBin + 1; above <= upBin + ray.settings.slopeBaseline; above++)
    weakest = min(weakest, ray.power(above));
  return power - weakest;
}

/** Ground that the DEM lacks leaves `start` on a steep flank. The paper's bottom bounds the climb. */
function climbFlanks(ray: Ray, answer: Answer, model: Model, start: number): number {
  const { flankSlope, flankReach, sidelobeReach, clutterLoss } = ray.settings;
  // Weakened clutter shows its flank later.
  const reach = clutterLoss > 0 ? flankReach + guardOf(ray) : flankReach;
  let upBin = start;
  for (let above = upBin; above < answer.bottom && above <= upBin + reach; above++) {
    if (ray.slope(above) > flankSlope) upBin = ray.decide(Step.flank, above + 1);
  }
  // A few degrees off nadir, the nadir's own echo stands just above the clutter. V07 has a hole there.
  if (clutterLoss > 0) return upBin;
  const spot = model.beam.nadirUpBin;
  for (let above = max(upBin, spot - 1); above <= min(spot + 1, upBin + sidelobeReach); above++) {
    if (ray.slope(above) > flankSlope) upBin = ray.decide(Step.sidelobe, above + 1);
  }
  return upBin;
}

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

// The rest serves Level 2A from V07, whose clutter is too weak and has holes.

/** Whether there is anything to see above `upBin`. Light snow shows only in a mean over many bins. */
function hasEcho(ray: Ray, upBin: number): boolean {
  const { echoDepth, echoPower } = ray.settings;
  let sum = 0;
  for (let above = upBin; above < upBin + echoDepth; above++) sum += ray.power(above);
  return sum >= echoPower * echoDepth;
}

/**
 * A 30" DEM smooths summits, and their echo is a faint toe on top of the predicted clutter. It rises toward the
 * ground under air that holds next to nothing, where rain would go on upward.
 */
function leaveToe(ray: Ray, upBin: number): number {
  const { steepRelief, signalDepth, visiblePower, steadyRise, roughGuard } = ray.settings;
  if (ray.relief() < steepRelief * FINE || ray.power(upBin + signalDepth) >= visiblePower) return upBin;
  return riseInto(ray, upBin - 1) > steadyRise ? upBin + roughGuard : upBin;
}

/** In clear air nothing is gained by going low, so the bottom stands above the clutter as it was received. */
function weakenedDryBottom(ray: Ray, answer: Answer, model: Model): number {
  const guarded = answer.tenDb + ((ray.settings.shownGuard / WHOLE) | 0);
  let upBin = ray.within(model.base + model.last + 1);
  while (upBin > guarded && model.clutter(upBin - 1) + ray.settings.clutterLoss < 0) upBin--;
  if (upBin <= guarded) return ray.decide(Step.shownEdge, guarded);
  return ray.decide(Step.predictedEdge, upBin + guardOf(ray));
}

/** A bottom in a hole, or in a flat run of a weak value, would read as no rain. It moves up to the rain. */
export function leaveHole(ray: Ray, upBin: number): number {
  const { visiblePower, holeDepth, holeDrop, holeLength, slopeBaseline } = ray.settings;
  if (!isSunken(ray, upBin)) return upBin;
  // A lone echo between two holes is no rim.
  let rim = upBin;
  while (rim < upBin + holeLength && (isSunken(ray, rim) || ray.power(rim + 1) < visiblePower)) rim++;
  // The rim may be half in the hole, and rain goes on above it, as a spike does not.
  const near = rim + 1;
  const far = near + slopeBaseline;
  const rain = min(ray.power(near), ray.power(far));
  const drop = min(echoOf(ray, near), echoOf(ray, far)) - echoOf(ray, upBin);
  const isHole = rain - ray.power(upBin) > holeDepth || (rain >= visiblePower && drop > holeDrop);
  return isHole ? ray.decide(Step.hole, rim) : upBin;
}

function isSunken(ray: Ray, upBin: number): boolean {
  const { visiblePower, holeDrop } = ray.settings;
  return ray.power(upBin) < visiblePower || echoOf(ray, upBin + 1) - echoOf(ray, upBin) > holeDrop;
}

/** The reflectivity, and at least one count. In light rain a hole shows in it, while noise hides it in the power. */
function echoOf(ray: Ray, upBin: number): number {
  return max(ray.reflectivity(ray.within(upBin)), ray.noise - Noise.oneCount);
}
