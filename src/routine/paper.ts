/** Section 3 of Awaka, Iguchi and Okamoto, for one ray. Twin of `paper.wgsl`. */
import type { Answer } from './answer.js';
import { flatDepth, raiseBound, surfaceStrength, upperBound } from './bounds.js';
import { find10dB, isRain, passSpike, searchDown, searchUp } from './edge.js';
import { ClutterCase, QualityFlag, Step } from './flags.js';
import { max, part, toUpBin } from './integers.js';
import { MISSING } from './profile.js';
import type { Ray } from './ray.js';
import { findSurface } from './surface.js';

export function paperMethod(ray: Ray, answer: Answer): void {
  answer.clutterCase = ClutterCase.none;
  answer.signalToClutter = MISSING;
  if (ray.flags & QualityFlag.missingRay) return;

  const surface = findSurface(ray);
  const depth = flatDepth(ray, surfaceStrength(ray, surface));
  if (ray.isSaturated(surface)) ray.flags |= QualityFlag.saturated;
  answer.surface = surface;
  answer.flatTop = ray.within(surface + depth);
  answer.upperBound = raiseBound(ray, upperBound(ray, surface, depth));
  findBottom(ray, answer);
  // The paper has no rule for a spike, so it is only flagged.
  if (answer.clutterCase !== ClutterCase.none) passSpike(ray, answer.bottom);
}

/** From the surface and h_UB to the bottom. */
function findBottom(ray: Ray, answer: Answer): void {
  const { settings } = ray;
  const { surface, upperBound: bound } = answer;
  const isWeakened = settings.clutterLoss > 0;
  // How much further rough ground may spread the clutter than flat ground does.
  const roughness = toUpBin(part(ray.relief(), settings.floorRelief));
  const tenDb = find10dB(ray, surface, bound);
  let bottom: number;
  if (isRain(ray, tenDb) || (tenDb === bound && ray.power(bound) >= settings.rainPower)) {
    // Clutter matters only while it is above the rain, so the stronger the rain, the lower the floor.
    const depth = flatDepth(ray, surfaceStrength(ray, surface) - ray.power(tenDb));
    // Without a surface echo nothing vouches for the terrain, so the search does not go under the bound.
    const isLost = (ray.flags & QualityFlag.surfaceLost) !== 0;
    const floor = isLost ? bound : max(surface, surface + depth + roughness - settings.floorSlack);
    answer.clutterCase = ClutterCase.rain;
    bottom =
      searchDown(ray, tenDb, floor) + settings.rainGuard + (isWeakened ? settings.weakenedRainGuard : 0);
  } else if (isWeakened) {
    // The weak edge of the clutter was removed with the noise, and has to be allowed for.
    answer.clutterCase = ClutterCase.noRain;
    const guarded = tenDb + settings.weakenedDryGuard;
    const flat = surface + flatDepth(ray, ray.power(surface)) - roughness;
    bottom = ray.decide(flat > guarded ? Step.flatDepth : Step.weakenedGuard, max(guarded, flat));
  } else {
    answer.clutterCase = ClutterCase.noRain;
    bottom = searchUp(ray, tenDb, bound) + settings.dryGuard;
  }
  answer.tenDb = tenDb;
  settleBottom(ray, answer, bottom);
}

/** The bottom is the first measured bin from `upBin` up. With none, the ray is missing. */
export function settleBottom(ray: Ray, answer: Answer, upBin: number): void {
  for (answer.bottom = ray.within(upBin); answer.bottom <= ray.top; answer.bottom++) {
    if (ray.sample(answer.bottom) !== MISSING) return;
    ray.flags |= QualityFlag.missingBins;
    ray.decidedBy = Step.missingBins;
  }
  answer.clutterCase = ClutterCase.none;
  ray.flags = QualityFlag.missingRay;
}
