import type * as H5 from 'h5wasm';
import { readBlock } from './blocks.js';
import type { Chunks } from './chunks.js';
import type { NumericArray, Range } from './variable.js';

/** Of the dataset's object header, from the superblock. */
export function addressOf(dataset: H5.Dataset): number {
  return Array.from(dataset.create_reference().ref_data).reduceRight((address, byte) => address * 256 + byte);
}

/** Reads from the dataset's `chunks` where it can, and otherwise through the library, with the same result. */
export function valueReader(
  dataset: H5.Dataset,
  shape: readonly number[],
  chunks: () => Chunks | undefined,
): (ranges: Range[]) => NumericArray {
  let fillValue: number | undefined;
  const fill = (...cell: number[]): number => {
    fillValue ??= readByLibrary(
      dataset,
      cell.slice(0, shape.length).map((at) => [at, at + 1]),
    )[0];
    return fillValue;
  };
  return (ranges) => {
    if (shape.includes(0) || ranges.some(([start, end]) => end <= start)) return new Float32Array(0);
    const isBlock =
      ranges.length <= 2 && ranges.every(([start, end], axis) => start >= 0 && end <= shape[axis]);
    const found = isBlock ? chunks() : undefined;
    const [rows, columns = [0, 1]] = shape.map((length, axis): Range => ranges[axis] ?? [0, length]);
    return found?.covers(rows, columns)
      ? readBlock(found, rows, columns, fill)
      : readByLibrary(dataset, ranges);
  };
}

function readByLibrary(dataset: H5.Dataset, ranges: Range[]): NumericArray {
  const values = ranges.length > 0 ? dataset.slice(ranges) : dataset.value;
  if (typeof values === 'number' || typeof values === 'bigint') return Float64Array.of(Number(values));
  if (values instanceof BigInt64Array || values instanceof BigUint64Array) {
    return Float64Array.from(values as ArrayLike<bigint>, Number);
  }
  return values as NumericArray;
}
