/** A cut of the range bins is read only if it holds all that the routine looks at. */
import { ALL_BINS, type BinAxis, spanOf } from './bin-axis.js';
import { ownTerrain } from './own-terrain.js';
import { median, peakBinOf, takeSample, valuesAt } from './sample.js';
import type { StoredSwath } from './stored-swath.js';

/** In metres along the beam, from the granule's own terrain. */
const [NEEDED_ABOVE, NEEDED_BELOW] = [5000, 2500];
const CHECKED_SCANS = 500;

/** Settles whether the cut's coordinate counts from 0 or 1, and refuses a cut that would change the bottoms. */
export function checkCut(stored: StoredSwath, guess: BinAxis): BinAxis {
  if (stored.lengths.bin === guess.count) return guess;
  const refuse = (bins: BinAxis, cause: string): never =>
    stored.fail(`its range bins are cut to ${spanOf(stored, bins).join(' to ')} of ${bins.count}, ${cause}`);
  const lags = peakLags(stored, guess);
  const shift = guess.isInDoubt ? shiftOf(lags) : 0;
  const bins = { ...guess, first: guess.first + (shift ?? 0) };
  const [top, bottom] = spanOf(stored, bins);
  const { readBins, binSize } = ownTerrain(stored, bins.count);
  for (let scan = 0; scan < stored.lengths.scan; scan += CHECKED_SCANS) {
    for (const surface of readBins([scan, Math.min(stored.lengths.scan, scan + CHECKED_SCANS)])) {
      if (top > Math.max(1, surface - NEEDED_ABOVE / binSize)) {
        refuse(bins, `which is less than ${NEEDED_ABOVE / 1000} km above the terrain; ${ALL_BINS}`);
      }
      if (bottom + (shift === undefined ? 1 : 0) < Math.min(bins.count, surface + NEEDED_BELOW / binSize)) {
        refuse(bins, `which loses the surface echo or part of it; ${ALL_BINS}`);
      }
    }
  }
  // Level 2A's surface need not be its strongest bin, but a cut of it that was numbered anew is refused above.
  if (stored.level === '1B' && Math.abs(median(lags)) > 1) {
    refuse(bins, `by a coordinate that binEchoPeak contradicts; ${ALL_BINS}`);
  }
  if (shift === undefined) refuse(bins, `or one more if their coordinate counts from 0; ${ALL_BINS}`);
  return bins;
}

/** For some rays, how many bins lower the file says that the echo peaks than it does with the bins so placed. */
function peakLags(stored: StoredSwath, bins: BinAxis): number[] {
  const [, bottom] = spanOf(stored, bins);
  const rays = takeSample(stored, bins, 0, true).rays.filter((ray) => peakBinOf(ray) < bottom);
  const path = stored.level === '1B' ? 'VertLocate/binEchoPeak' : 'PRE/binRealSurface';
  const stated = valuesAt(rays, stored.field(path, 'ray', stored.bandIndexOf('ku')));
  return rays.map((ray, at) => stated[at] - peakBinOf(ray));
}

/** 1 if the coordinate counts from 0. Nothing if that is unclear. */
function shiftOf(lags: number[]): number | undefined {
  const votes = [0, 1].map((shift) => lags.filter((lag) => lag === shift).length);
  return [0, 1].find((shift) => votes[shift] > 2 * votes[1 - shift] + 4);
}
