/** What step 5 adds for Level 2A from V07, whose clutter is too weak and has holes. Twin of `weakened.wgsl`. */
import type { Answer } from '../answer.js';
import { Step } from '../flags.js';
import { min, WHOLE } from '../integers.js';
import type { Ray } from '../ray.js';
import type { Model } from './model.js';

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
