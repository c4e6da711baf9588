/** Places the bins that a file holds on the archive's range axis, and refuses a cut that loses needed bins. */
import type { Variable } from '../../hdf5/variable.js';
import { BIN_COUNTS, leafOf } from '../product.js';
import type { Scans } from '../source.js';
import { decode, encodingOf } from './encoding.js';
import { median, ownTerrain, peakBinOf, statedPeaks, takeSample } from './sample.js';
import type { StoredSwath } from './stored-swath.js';

export interface BinAxis {
  /** The number of bins on the archive's whole axis. */
  count: number;
  /** The archive's number, from 1, for the file's first bin, and the step to the next. */
  first: number;
  step: 1 | -1;
  /** Whether `first` may be one more, since the coordinate does not show that it counts from 1. */
  isInDoubt?: boolean;
}

const COORDINATES = ['range', 'nbin', 'nbinMS', 'nbinHS', 'bin', 'gpm_range_id'];
const MAX_HS_RAYS = 24;
/** The ellipsoid lies within half a bin of a bin's centre: 63 m, or 125 m in HS. */
const [HS_OFFSET, HS_PROBED_RAYS] = [80, 2000];
export const ALL_BINS = 'save it again with all range bins';

/** Whether an unnamed swath is HS. The count of bins cannot tell, since half of another swath's are as many. */
export function hasLongBins(stored: StoredSwath): boolean {
  const { scan, ray, bin } = stored.lengths;
  if (ray > MAX_HS_RAYS || 2 * bin > BIN_COUNTS[stored.level]) return false;
  const scans: Scans = [0, Math.min(scan, Math.ceil(HS_PROBED_RAYS / ray))];
  return stored
    .geometry('offset')(scans)
    .some((offset) => Math.abs(offset) > HS_OFFSET);
}

export function placeBins(stored: StoredSwath, isHs: boolean): BinAxis {
  const count = BIN_COUNTS[stored.level] / (isHs ? 2 : 1);
  const held = stored.lengths.bin;
  const refuse = (cause: string, remedy = ALL_BINS): never =>
    stored.fail(`${stored.profiles.variable.path} has ${held} range bins, not ${count}, ${cause}; ${remedy}`);
  const coordinate = findCoordinate(stored);
  const fail = (reason: string): never => stored.fail(reason);
  const numbers = coordinate
    ? decode(coordinate.read(), encodingOf(coordinate, 'range', fail), new Float64Array(held))
    : [];
  const step = numbers[1] < numbers[0] ? -1 : 1;
  if (held === count) {
    // Heights fall along the archive's axis. Bin numbers and ranges rise.
    const isHeight = /height|alt/i.test(leafOf(coordinate?.path ?? ''));
    return coordinate && step < 0 !== isHeight
      ? { count, first: count, step: -1 }
      : { count, first: 1, step: 1 };
  }
  if (held > count) return refuse('so they were resampled');
  if (!coordinate)
    return refuse('and no coordinate says which they are', `${ALL_BINS}, or number them in \`range\``);
  const [lowest, highest] = [Math.min(...numbers), Math.max(...numbers)];
  const isRun = numbers.every((number, at) => Number.isInteger(number) && number === numbers[0] + at * step);
  if (!isRun || lowest < 0 || highest > count) {
    return refuse(`and its coordinate ${coordinate.path} is not a run of bin numbers`);
  }
  const isFromZero = lowest === 0 || coordinate.path.endsWith('gpm_range_id');
  const isGpmApi =
    stored.profiles.variable.attribute('gpm_api_product') !== undefined ||
    stored.variable('gpm_range_id') !== undefined;
  return {
    count,
    first: numbers[0] + (isFromZero ? 1 : 0),
    step,
    isInDoubt: !isFromZero && highest < count && !isGpmApi,
  };
}

/** The numbers of the highest and the lowest bin that the file holds. */
export function spanOf({ lengths }: StoredSwath, { first, step }: BinAxis): [top: number, bottom: number] {
  return step > 0 ? [first, first + lengths.bin - 1] : [first - lengths.bin + 1, first];
}

function findCoordinate(stored: StoredSwath): Variable | undefined {
  return stored
    .coordinates('bin', COORDINATES)
    .map((path) => stored.file.variable(path))
    .find((variable) => `${variable?.shape}` === `${stored.lengths.bin}`);
}

// A cut of the range bins is read only if it holds all that the routine looks at.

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

/** For some rays, the peak's bin as the file states it, less the bin at which the profile peaks when placed by `bins`. */
function peakLags(stored: StoredSwath, bins: BinAxis): number[] {
  const [, bottom] = spanOf(stored, bins);
  const rays = takeSample(stored, bins, 0, true).rays.filter((ray) => peakBinOf(ray) < bottom);
  const stated = statedPeaks(stored, rays, 'ku');
  return rays.map((ray, at) => stated[at] - peakBinOf(ray));
}

/** Returns 1 if the coordinate counts from 0, 0 if from 1, and nothing if that is unclear. */
function shiftOf(lags: number[]): number | undefined {
  const votes = [0, 1].map((shift) => lags.filter((lag) => lag === shift).length);
  return [0, 1].find((shift) => votes[shift] > 2 * votes[1 - shift] + 4);
}
