/** Reads a variable that has one value a ray or a scan, in the archive's unit and order. */
import type { Scans } from '../source.js';
import { type Arranged, lengthOf, readScans } from './axes.js';
import { decode, type Encoding, isVerbatim } from './encoding.js';

/** Reads some scans of a variable: one value a ray, or a scan, in the archive's unit. Fill becomes NaN. */
export type FieldReader = (scans: Scans) => Float32Array;

export interface StoredField extends Arranged {
  /** The archive's name for it, without its group. */
  name: string;
  encoding: Encoding;
}

/** How far a field may read beyond what it is asked for: to scan `end`, and `scans` at once. */
export interface Ahead {
  end: number;
  scans: number;
}

/** Every fill and special code of the products is below this, even when rounded, and no real value is. */
const LOWEST_VALID = -9000;
/** A read costs more than a batch's few values do, so it takes this many where it may. More would leave the cache. */
const VALUES_AHEAD = 25_000;

/** `band` counts along a band axis of two. Values below `lowestValid` are fill. */
export function fieldOf(
  stored: StoredField,
  perScan: number,
  band: number,
  lowestValid: number = LOWEST_VALID,
): FieldReader {
  const isPlain = isVerbatim(stored.encoding, lowestValid - 1);
  return (scans) => {
    const { values, strides } = readScans(stored, scans);
    const floats = values instanceof Float32Array ? values : new Float32Array(values);
    if (!isPlain) decode(values, stored.encoding, floats);
    dropFill(floats, lowestValid);
    if (stored.name === 'Longitude') wrapEast(floats);
    const count = (scans[1] - scans[0]) * perScan;
    if (floats.length === count && strides.scan === perScan) return floats;
    return gather(stored, floats, strides, band, perScan, new Float32Array(count));
  };
}

/** One value a scan, in full precision. */
export function readExactly(stored: StoredField, scans: Scans): Float64Array {
  const { values, strides } = readScans(stored, scans);
  const decoded = decode(values, stored.encoding, new Float64Array(values.length));
  return gather(stored, decoded, strides, 0, 1, new Float64Array(scans[1] - scans[0]));
}

/** Serves short reads that follow each other from one longer read. The results share memory and must not be changed. */
export function readingAhead(
  field: FieldReader,
  stored: StoredField,
  perScan: number,
  ahead: Ahead,
): FieldReader {
  const storedPerScan = lengthOf(stored, 'ray') * lengthOf(stored, 'bin');
  const chunkScans = stored.variable.chunkShape?.[stored.order.indexOf('scan')] ?? 1;
  let [from, to] = [0, 0];
  let held: Float32Array = new Float32Array(0);
  return ([first, end]) => {
    if (first < from || end > to) {
      const least = first + Math.min(ahead.scans, Math.ceil(VALUES_AHEAD / storedPerScan));
      // A chunk is inflated whole, however little of it is read.
      const wanted = chunkScans * Math.ceil(least / chunkScans);
      const last = Math.max(end, Math.min(ahead.end, wanted, lengthOf(stored, 'scan')));
      held = field([first, last]);
      [from, to] = [first, last];
    }
    return held.subarray((first - from) * perScan, (end - from) * perScan);
  };
}

/** Where a value is repeated along the rays or bins, some repeats may be masked: the first that is not serves. */
function gather<T extends Float32Array | Float64Array>(
  stored: StoredField,
  values: T,
  strides: ReturnType<typeof readScans>['strides'],
  band: number,
  perScan: number,
  target: T,
): T {
  const start = lengthOf(stored, 'band') === 2 ? band * strides.band : 0;
  const alongRays = stepsFrom(start, perScan === 1 ? lengthOf(stored, 'ray') : 1, strides.ray);
  const repeats = alongRays.flatMap((each) => stepsFrom(each, lengthOf(stored, 'bin'), strides.bin));
  for (let scan = 0, to = 0; to < target.length; scan++) {
    for (let ray = 0; ray < perScan; ray++, to++) {
      const from = scan * strides.scan + ray * strides.ray;
      let value = values[from + repeats[0]];
      for (let at = 1; at < repeats.length && Number.isNaN(value); at++) value = values[from + repeats[at]];
      target[to] = value;
    }
  }
  return target;
}

function stepsFrom(start: number, count: number, stride: number): number[] {
  return Array.from({ length: count }, (_, at) => start + at * stride);
}

function dropFill(values: Float32Array, lowestValid: number): void {
  for (let index = 0; index < values.length; index++)
    if (values[index] < lowestValid) values[index] = Number.NaN;
}

function wrapEast(longitudes: Float32Array): void {
  for (let index = 0; index < longitudes.length; index++) {
    if (longitudes[index] > 180 && longitudes[index] <= 360) longitudes[index] -= 360;
  }
}
