/** What a tool may have thrown away from Level 2A that the routine needs. */

import { clearAirBins } from '../../routine/shape.js';
import { ALL_BINS, type BinAxis, spanOf } from './bin-axis.js';
import type { SampledRay } from './sample.js';
import type { StoredSwath } from './stored-swath.js';

/** Half of clear air lies above the noise, and so has a value. */
const LEAST_CLEAR_SHARE = 0.3;
/** In dB. Steps of twice this move a few bottoms in a hundred by more than a bin. */
const COARSEST_STEP = 0.25;

/** For profiles whose noise is told from clear air. Without it, up to one bottom in seven moves by more than a bin. */
export function requireClearAir(stored: StoredSwath, bins: BinAxis, rays: SampledRay[]): void {
  const [first, end] = clearAirBins(bins.count);
  const [top] = spanOf(stored, bins);
  if (top > first + 1) {
    stored.fail(
      `its range bins are cut to start at ${top}, but its noise is told from bins ${first + 1} to ${end}; ${ALL_BINS}`,
    );
  }
  const held = rays.reduce(
    (sum, { profile }) => sum + profile.subarray(first, end).filter(Number.isFinite).length,
    0,
  );
  if (held < LEAST_CLEAR_SHARE * rays.length * (end - first)) {
    stored.fail(
      'its weak echoes seem to be masked, but its noise is told from them; save it again with no threshold',
    );
  }
}

export function packingWarnings({ profiles: { encoding, variable } }: StoredSwath): string[] {
  const step = Math.abs(encoding.scale);
  return !variable.element.isFloat && step > COARSEST_STEP && encoding.conversion === 1
    ? [`the reflectivity is packed in steps of ${step.toPrecision(2)} dB, which moves some bottoms`]
    : [];
}
