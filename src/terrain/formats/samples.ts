/** The number types of DEM samples, and a reader of uncompressed rows of them. */
import { FileError, TRUNCATED } from '../../errors.js';
import type { NumericArray } from '../../hdf5/variable.js';
import { type ByteSource, readBytes } from '../../io/bytes.js';
import type { Blocks } from '../raster.js';

export interface SampleType {
  readonly BYTES_PER_ELEMENT: number;
  new (buffer: ArrayBuffer, byteOffset?: number, length?: number): NumericArray;
}

export type SampleKind = 'unsigned' | 'signed' | 'float';

const TYPES: Record<string, SampleType> = {
  unsigned8: Uint8Array,
  unsigned16: Uint16Array,
  unsigned32: Uint32Array,
  signed8: Int8Array,
  signed16: Int16Array,
  signed32: Int32Array,
  float32: Float32Array,
  float64: Float64Array,
};

export function sampleType(kind: SampleKind | undefined, bits: number): SampleType | undefined {
  return TYPES[`${kind}${bits}`];
}

/** Views stored bytes as numbers, reordering them in place. Like WebAssembly, it assumes a little-endian host. */
export function asSamples(
  bytes: Uint8Array<ArrayBuffer>,
  type: SampleType,
  isLittleEndian: boolean,
): NumericArray {
  const size = type.BYTES_PER_ELEMENT;
  for (let low = 0, high = size - 1; low < high && !isLittleEndian; low++, high--) {
    for (let start = 0; start < bytes.length; start += size) {
      const byte = bytes[start + low];
      bytes[start + low] = bytes[start + high];
      bytes[start + high] = byte;
    }
  }
  return new type(bytes.buffer, bytes.byteOffset, bytes.length / size);
}

/** Uncompressed rows of samples. */
interface RawLayout {
  columns: number;
  type: SampleType;
  isLittleEndian: boolean;
  /** Where a row starts in the file. */
  rowPosition(row: number): number;
}

export function truncated(name: string): FileError {
  return new FileError(name, TRUNCATED);
}

/** Reads as `readBytes` does, but calls that are made together share their requests to a server. */
export async function bytesAt(
  source: ByteSource,
  position: number,
  length: number,
): Promise<Uint8Array<ArrayBuffer>> {
  return source.readLater?.(position, length) ?? readBytes(source, position, length);
}

/** Reads any part of the rows without touching the rest. */
export function rawBlocks(
  source: ByteSource,
  { columns, type, isLittleEndian, rowPosition }: RawLayout,
  blockRows = 256,
): Blocks {
  const sampleBytes = type.BYTES_PER_ELEMENT;
  return {
    block: { rows: blockRows, columns: Math.min(columns, 4800), sampleBytes },
    async readBlock([top, bottom], [left, right]) {
      const rowBytes = (right - left) * sampleBytes;
      const bytes = new Uint8Array((bottom - top) * rowBytes);
      const arrivals: Promise<void>[] = [];
      for (let row = top, end = top + 1; row < bottom; row = end++) {
        // Rows that follow each other in the file take one read.
        while (end < bottom && rowPosition(end) === rowPosition(end - 1) + rowBytes) end++;
        const target = bytes.subarray((row - top) * rowBytes, (end - top) * rowBytes);
        const position = rowPosition(row) + left * sampleBytes;
        if (position + target.length > source.size) throw truncated(source.name);
        if (source.readLater)
          arrivals.push(source.readLater(position, target.length).then((run) => target.set(run)));
        else if (source.readInto(target, position) < target.length) throw truncated(source.name);
      }
      await Promise.all(arrivals);
      return asSamples(bytes, type, isLittleEndian);
    },
  };
}
