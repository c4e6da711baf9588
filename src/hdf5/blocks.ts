/** Puts a block of a variable together from its chunks, faster than the HDF5 library does. */
import type { StoredChunk } from './chunk-index.js';
import type { Chunks } from './chunks.js';
import type { NumericArray, Range } from './variable.js';

/** Small chunks that follow each other in the file are fetched together, up to this many bytes. */
const FETCH_BYTES = 2 ** 17;
/** These serve every small chunk, inflated and as stored, since nothing in them outlasts a call. */
const scratch = new Uint8Array(2 ** 17);
const storedScratch = new Uint8Array(2 * FETCH_BYTES);

/**
 * Both ranges must lie within the variable; one with a single axis has one column. `fill` gives the value of
 * a cell that was never written.
 */
export function readBlock(
  chunks: Chunks,
  [top, bottom]: Range,
  [left, right]: Range,
  fill: (row: number, column: number) => number,
): NumericArray {
  const [height, width = 1] = chunks.shape;
  const depth = chunks.length / (height * width);
  if (chunks.source.expect) {
    const [, across] = chunks.numbersOf([0, 1]);
    const isWanted = (number: number): boolean =>
      number % across >= Math.floor(left / width) && number % across < right / width;
    const numbers = numbersIn(chunks.numbersOf([top, bottom])).filter(isWanted);
    chunks.source.expect(numbers.flatMap((number) => chunks.stored.get(number) ?? []));
  }
  const loader = new ChunkLoader(chunks, chunks.numberAt(bottom - 1, right - 1));
  const line = (right - left) * depth;
  const block = chunks.allocate((bottom - top) * line);
  for (let row = top; row < bottom; row += height - (row % height)) {
    const rows = Math.min(bottom - row, height - (row % height));
    for (let column = left; column < right; column += width - (column % width)) {
      const values = loader.load(chunks.numberAt(row, column));
      const run = Math.min(right - column, width - (column % width)) * depth;
      // Rows that are whole on both sides move in one piece.
      const rowsAtOnce = run === line && run === width * depth ? rows : 1;
      for (let done = 0; done < rows; done += rowsAtOnce) {
        const from = (((row % height) + done) * width + (column % width)) * depth;
        const to = (row + done - top) * line + (column - left) * depth;
        if (values) block.set(values.subarray(from, from + rowsAtOnce * run), to);
        else block.fill(fill(row, column), to, to + rowsAtOnce * run);
      }
    }
  }
  return block;
}

export function numbersIn([first, end]: Range): number[] {
  return Array.from({ length: end - first }, (_, at) => first + at);
}

/** Loads chunks up to number `last`. */
class ChunkLoader {
  private readonly room: Uint8Array<ArrayBuffer>;
  /** The stored bytes at hand, and where they start in the file. */
  private fetched = storedScratch.subarray(0, 0);
  private start = 0;

  constructor(
    private readonly chunks: Chunks,
    private readonly last: number,
  ) {
    this.room = spaceIn(scratch, chunks.bytes + 1);
  }

  /** The values last until the next chunk is loaded. Nothing if the chunk was never written. */
  load(index: number): NumericArray | undefined {
    const { chunks, room } = this;
    const chunk = chunks.stored.get(index);
    if (!chunk) return undefined;
    const { position, size } = chunk;
    if (position < this.start || position + size > this.start + this.fetched.length) this.fetch(index, chunk);
    const stored = this.fetched.subarray(position - this.start, position - this.start + size);
    return chunks.valuesOf(room, chunks.inflater.now(stored, room));
  }

  private fetch(index: number, { position, size }: StoredChunk): void {
    const { source, stored } = this.chunks;
    // A remote source has merged its requests already, and knows each chunk by its own position.
    const fetchBytes = source.expect ? 0 : FETCH_BYTES;
    let end = position + size;
    for (let next = index + 1; next <= this.last && end - position < fetchBytes; next++) {
      const following = stored.get(next);
      if (following?.position !== end) break;
      end += following.size;
    }
    const space = spaceIn(storedScratch, end - position);
    this.fetched = space.subarray(0, source.readInto(space, position));
    this.start = position;
  }
}

function spaceIn(spare: Uint8Array<ArrayBuffer>, length: number): Uint8Array<ArrayBuffer> {
  return length <= spare.length ? spare.subarray(0, length) : new Uint8Array(length);
}
