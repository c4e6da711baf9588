import { FileError, TRUNCATED } from '../../errors.js';
import { type ByteSource, readBytes } from '../../io/bytes.js';
import type { Blocks } from '../raster.js';
import { asSamples, type SampleType } from './samples.js';

/** Uncompressed rows of samples. */
export interface BareLayout {
  columns: number;
  type: SampleType;
  isLittleEndian: boolean;
  /** Where a row starts in the file. */
  rowPosition(row: number): number;
}

export function truncated(name: string): FileError {
  return new FileError(name, TRUNCATED);
}

/** As `readBytes`. Calls that are made together do not wait for each other on a server. */
export async function bytesAt(
  source: ByteSource,
  position: number,
  length: number,
): Promise<Uint8Array<ArrayBuffer>> {
  return source.readLater?.(position, length) ?? readBytes(source, position, length);
}

/** Reads any part of the rows without touching the rest. */
export function bareBlocks(
  source: ByteSource,
  { columns, type, isLittleEndian, rowPosition }: BareLayout,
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
