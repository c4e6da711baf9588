import type { NumericArray, Variable } from '../hdf5/variable.js';
import type { Scans } from './source.js';

/** Reads some scans of a variable: one value a ray, or a scan. Fill becomes NaN. */
export type Field = (scans: Scans) => Float32Array;

/** Batches are short, and a read costs more than their few values do, so it takes this many at least. */
const VALUES_AHEAD = 100_000;

/** `band` picks from a last axis of two. Values below `lowestValid` are fill. */
export function fieldOf(variable: Variable, perScan: number, lowestValid: number, band?: number): Field {
  let [from, to] = [0, 0];
  let held: Float32Array = new Float32Array(0);
  return ([first, end]) => {
    if (first < from || end > to) {
      const last = Math.min(variable.shape[0], Math.max(end, first + Math.ceil(VALUES_AHEAD / perScan)));
      const stored = variable.read([first, last]);
      held = markMissing(band === undefined ? toFloats(stored) : pickBand(stored, band), lowestValid);
      [from, to] = [first, last];
    }
    return held.slice((first - from) * perScan, (end - from) * perScan);
  };
}

function toFloats(values: NumericArray): Float32Array {
  return values instanceof Float32Array ? values : new Float32Array(values);
}

function markMissing(values: Float32Array, lowestValid: number): Float32Array {
  for (let index = 0; index < values.length; index++)
    if (values[index] < lowestValid) values[index] = Number.NaN;
  return values;
}

function pickBand(pairs: ArrayLike<number>, band: number): Float32Array {
  const values = new Float32Array(pairs.length / 2);
  for (let index = 0; index < values.length; index++) values[index] = pairs[2 * index + band];
  return values;
}
