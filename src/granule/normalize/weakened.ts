/** Tells whether Level 2A stores its clutter weakened. */
import { clearAirOf, median, type SampledRay, shareOf, valuesAt } from './sample.js';
import type { StoredSwath } from './stored-swath.js';

/** In dBZ. From V07 no value of clear air is weaker than one count of the receiver, 4 or more. Before, a tenth are. */
const [BELOW_ONE_COUNT, LEAST_SHARE_BELOW] = [3, 0.02];
/** Up to V06 the surface gives the noise, which is steady. From V07 it gives values that are weak or scattered. */
const [LEAST_NOISE, NOISE_SPREAD, STEADY_SHARE, LEAST_RAYS] = [13, 2, 0.9, 20];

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
  const noises = surfaceNoises(stored, rays);
  const usual = median(noises);
  if (usual < LEAST_NOISE) return true;
  const isSteady =
    rays.length >= LEAST_RAYS &&
    shareOf(noises, (noise) => Math.abs(noise - usual) < NOISE_SPREAD) > STEADY_SHARE;
  const isFaint = shareOf(rays.flatMap(clearAirOf), (value) => value < BELOW_ONE_COUNT) > LEAST_SHARE_BELOW;
  const seemsRecent = swath === 'FS' || stored.lengths.band === 2;
  return seemsRecent ? !(isSteady && isFaint) : !(isSteady || isFaint);
}

function surfaceNoises(stored: StoredSwath, rays: SampledRay[]): number[] {
  const [bins, ratios] = ['binRealSurface', 'snRatioAtRealSurface'].map((name) =>
    valuesAt(rays, stored.field(`PRE/${name}`, 'ray')),
  );
  return rays.map(({ profile }, at) => profile[bins[at] - 1] - ratios[at]);
}
