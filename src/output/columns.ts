import type { BlockWriter } from '../hdf5/netcdf-writer.js';
import type { NumericArray, Range } from '../hdf5/variable.js';
import { FILL } from '../routine/flags.js';
import type { OutputVariable } from './variables.js';

export const FLOAT_FILL = -9999.9;

/** Half an orbit. Each call into the HDF5 library is slow, so scans are written many at a time, as one chunk. */
const MOST_CHUNK_SCANS = 4800;

/** Chunks are made even, because the last takes its full room in the file however few scans it holds. */
export function scansPerChunk(scanCount: number): number {
  return Math.ceil(scanCount / Math.ceil(scanCount / MOST_CHUNK_SCANS)) || 1;
}

export const ARRAY_TYPES = {
  int8: Int8Array,
  int16: Int16Array,
  int32: Int32Array,
  packed: Int16Array,
  float32: Float32Array,
  float64: Float64Array,
} as const;

/** One variable of the output, which takes its scans in order and stores them as the format says. */
export class Column {
  private readonly block: NumericArray;
  private readonly perScan: number;
  /** The block's first scan, and the values that it holds. */
  private scan = 0;
  private length = 0;

  constructor(
    private readonly variable: Pick<OutputVariable, 'storage' | 'step' | 'offset'>,
    private readonly shape: readonly number[],
    private readonly write: BlockWriter,
  ) {
    this.perScan = shape[1] ?? 1;
    this.block = new ARRAY_TYPES[variable.storage](scansPerChunk(shape[0]) * this.perScan);
  }

  append(values: NumericArray): void {
    const { storage, step = 1, offset = 0 } = this.variable;
    if (this.scan + (this.length + values.length) / this.perScan > this.shape[0]) {
      throw new RangeError('the results hold more scans than their granule');
    }
    for (let from = 0; from < values.length; ) {
      const part = values.subarray(from, from + this.block.length - this.length);
      const target = this.block.subarray(this.length, this.length + part.length);
      if (storage === 'packed') pack(part, offset, 1 / step, target);
      else target.set(part);
      if (storage === 'float32' || storage === 'float64') fillGaps(target);
      from += part.length;
      this.length += part.length;
      if (this.length === this.block.length) this.flush();
    }
  }

  /** Writes what is still held. */
  flush(): void {
    if (this.length === 0) return;
    const end = this.scan + this.length / this.perScan;
    const ranges = this.shape.map((length, axis): Range => (axis === 0 ? [this.scan, end] : [0, length]));
    this.write(ranges, this.block.subarray(0, this.length));
    this.scan = end;
    this.length = 0;
  }
}

function pack(values: NumericArray, offset: number, perStep: number, steps: NumericArray): void {
  for (let index = 0; index < values.length; index++) {
    const value = (values[index] - offset) * perStep;
    // Shifted above 0, where `| 0` rounds down, and faster than `Math.floor`.
    if (value > FILL + 0.5) steps[index] = value > 32767 ? 32767 : ((value + 0.5 - FILL) | 0) + FILL;
    else steps[index] = Number.isNaN(value) ? FILL : FILL + 1;
  }
}

function fillGaps(values: NumericArray): void {
  for (let index = 0; index < values.length; index++)
    if (Number.isNaN(values[index])) values[index] = FLOAT_FILL;
}
