/** Places the bins that a file holds on the archive's range axis. */
import type { Variable } from '../../hdf5/variable.js';
import type { Level } from '../product.js';
import type { Scans } from '../source.js';
import { decode, encodingOf } from './encoding.js';
import { leafOf } from './places.js';
import type { StoredSwath } from './stored-swath.js';

export interface BinAxis {
  /** Of the archive's whole axis. */
  count: number;
  /** The archive's number, from 1, for the file's first bin, and the step to the next. */
  first: number;
  step: 1 | -1;
  /** Whether `first` may be one more, since the coordinate does not show that it counts from 1. */
  isInDoubt?: boolean;
}

/** The HS swath has half as many, twice as long. */
export const BIN_COUNTS: Record<Level, number> = { '1B': 260, '2A': 176 };
const COORDINATES = ['range', 'nbin', 'nbinMS', 'nbinHS', 'bin', 'gpm_range_id'];
const MAX_HS_RAYS = 24;
/** The ellipsoid lies within half a bin of a bin's centre: 63 m, or 125 m in HS. */
const [HS_OFFSET, HS_PROBED_RAYS] = [80, 2000];
export const ALL_BINS = 'save it again with all range bins';

/** For a file that does not name its swath. Half of another swath's bins are as many, so the count cannot tell. */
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
