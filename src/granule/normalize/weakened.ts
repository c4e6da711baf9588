/** Tells whether Level 2A stores its clutter weaker than it was received, as V07 does. */
import { type Band, LAST_SEEN_VERSION, type Product } from '../product.js';
import { clearAirOf, median, type SampledRay, shareOf, statedPeaks, valuesAt } from './sample.js';
import type { StoredSwath } from './stored-swath.js';

/** Up to V06 the clutter is intact. */
const WEAKENED_VERSION = 7;
/** In dBZ. In V07 no value of clear air is weaker than one count of the receiver, 4 or more. Before, a tenth are. */
const [BELOW_ONE_COUNT, LEAST_SHARE_BELOW, LEAST_VALUES] = [3, 0.02, 100];
/** Intact, the surface gives the noise, which is steady. Weakened, it gives values that are weak or scattered. */
const [LEAST_NOISE, NOISE_SPREAD, LEAST_RAYS] = [13, 2, 8];
const [STEADY_SHARE, SCATTERED_SHARE] = [0.85, 0.7];

export interface Weakening {
  isWeakened: boolean;
  /** Set if the data leave it open, or contradict the header. */
  warning?: string;
}

/** A version that we know comes first, since it is the same however the granule was cut. Otherwise the data decide. */
export function weakeningOf(
  stored: StoredSwath,
  { version }: Product,
  swath: string | undefined,
  band: Band | undefined,
  rays: SampledRay[],
): Weakening {
  const number = Number.parseInt(version.slice(1), 10);
  const [bySurface, byClearAir] = [surfaceIsWeakened(stored, band, rays), clearAirIsInCounts(rays)];
  const isClear = bySurface !== undefined && bySurface === byClearAir;
  const kind = (isWeakened: boolean): string => (isWeakened ? 'weakened, as in V07' : 'intact, as up to V06');
  if (number <= LAST_SEEN_VERSION) {
    const isWeakened = number >= WEAKENED_VERSION;
    if (!isClear || bySurface === isWeakened) return { isWeakened };
    const warning = `the bottoms may be wrong, since its header says ${version}, but its clutter seems ${kind(bySurface)}; correct or remove ProductVersion`;
    return { isWeakened, warning };
  }
  if (isClear) return { isWeakened: bySurface };
  const isUnseen = number > LAST_SEEN_VERSION;
  if (!isUnseen && (swath === 'NS' || swath === 'MS')) return { isWeakened: false };
  const isWeakened = bySurface ?? byClearAir ?? true;
  // In the known versions, either sign alone tells which it is.
  if (rays.length === 0 || (!isUnseen && (bySurface === undefined) !== (byClearAir === undefined)))
    return { isWeakened };
  const cause = isUnseen ? `its version, ${version.slice(0, 20)}, is new to mainlobe` : 'it names no version';
  return {
    isWeakened,
    warning:
      `the bottoms may be wrong, since ${cause}, and its values do not settle whether its clutter is weakened; ` +
      `it is taken to be ${kind(isWeakened)}; keep PRE/binRealSurface, PRE/snRatioAtRealSurface and all weak echoes, which tell`,
  };
}

/** Returns nothing if the rays do not tell. */
function surfaceIsWeakened(
  stored: StoredSwath,
  band: Band | undefined,
  rays: SampledRay[],
): boolean | undefined {
  const bins = statedPeaks(stored, rays, band ?? 'ku');
  const ratios = valuesAt(
    rays,
    stored.field('PRE/snRatioAtRealSurface', 'ray', stored.bandIndexOf(band ?? 'ku')),
  );
  const noises = rays.map(({ profile }, at) => profile[bins[at] - 1] - ratios[at]).filter(Number.isFinite);
  if (noises.length < LEAST_RAYS) return undefined;
  const usual = median(noises);
  const steady = shareOf(noises, (noise) => Math.abs(noise - usual) < NOISE_SPREAD);
  if (usual < LEAST_NOISE || steady < SCATTERED_SHARE) return true;
  return steady > STEADY_SHARE ? false : undefined;
}

/** Returns nothing if too little of clear air has a value. */
function clearAirIsInCounts(rays: SampledRay[]): boolean | undefined {
  const values = rays.flatMap(clearAirOf);
  if (values.length < LEAST_VALUES) return undefined;
  return shareOf(values, (value) => value < BELOW_ONE_COUNT) <= LEAST_SHARE_BELOW;
}
