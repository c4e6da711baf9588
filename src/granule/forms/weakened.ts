import { clearAirOf, median, type SampledRay, shareOf, valuesAt } from './sample.js';
import type { StoredSwath } from './stored-swath.js';

/** In dBZ. From V07 no value of clear air is weaker than one count of the receiver, 4 or more. Before, a tenth are. */
const [BELOW_ONE_COUNT, LEAST_SHARE_BELOW] = [3, 0.02];
/** Up to V06 the surface gives the noise, which is steady. From V07 it gives values that are weak or scattered. */
const [LEAST_NOISE, NOISE_SPREAD, STEADY_SHARE] = [13, 2, 0.9];

/**
 * Whether Level 2A's clutter is weaker than it was received, as from V07. What the file says comes first, since
 * it is the same however the granule was cut.
 */
export function isWeakened(
  stored: StoredSwath,
  version: string,
  swath: string | undefined,
  rays: SampledRay[],
): boolean {
  const number = Number.parseInt(version.slice(1), 10);
  if (Number.isFinite(number)) return number >= 7;
  if (swath === 'NS' || swath === 'MS') return false;
  if (shareOf(rays.flatMap(clearAirOf), (value) => value < BELOW_ONE_COUNT) > LEAST_SHARE_BELOW) return false;
  return swath === 'FS' || stored.lengths.band === 2 || !hasSteadySurfaceNoise(stored, rays);
}

function hasSteadySurfaceNoise(stored: StoredSwath, rays: SampledRay[]): boolean {
  const [bins, ratios] = ['binRealSurface', 'snRatioAtRealSurface'].map((name) =>
    valuesAt(rays, stored.field(`PRE/${name}`, 'ray')),
  );
  const noises = rays.map(({ profile }, at) => profile[bins[at] - 1] - ratios[at]);
  const usual = median(noises);
  return (
    usual > LEAST_NOISE && shareOf(noises, (noise) => Math.abs(noise - usual) < NOISE_SPREAD) > STEADY_SHARE
  );
}
