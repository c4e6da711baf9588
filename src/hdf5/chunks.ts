/** Puts blocks of a variable together from its chunks, faster than the HDF5 library does. */
import type { ByteSource } from '../io/bytes.js';
import type { Inflater } from '../io/inflate.js';
import { type ChunkIndex, findChunks, type StoredChunk } from './chunk-index.js';
import type { NumericArray, Range, Variable } from './variable.js';

type ArrayType = new (buffer: ArrayBuffer, byteOffset?: number, length?: number) => NumericArray;

const DEFLATE = 1;
const SHUFFLE = 2;
/** By kind and bytes. 64-bit integers are left to the library. */
const ARRAY_TYPES: Record<string, ArrayType | undefined> = {
  signed1: Int8Array,
  signed2: Int16Array,
  signed4: Int32Array,
  unsigned1: Uint8Array,
  unsigned2: Uint16Array,
  unsigned4: Uint32Array,
  float4: Float32Array,
  float8: Float64Array,
};
const MAX_CHUNK_BYTES = 24 * 2 ** 20;

/** The deflated chunks of a variable, read without the HDF5 library. They are numbered row-major, from 0. */
export class Chunks {
  /** The values in a chunk, and their bytes. */
  readonly length: number;
  readonly bytes: number;

  /** Nothing unless the variable is stored as the archives store theirs, and cut along two axes at most. */
  static of(source: ByteSource, variable: Variable, inflater: Inflater): Chunks | undefined {
    const { shape, chunkShape, element, filters } = variable;
    const kind = element.isFloat ? 'float' : element.isSigned ? 'signed' : 'unsigned';
    const Type = ARRAY_TYPES[kind + element.bytes];
    const isPlain =
      (element.isLittleEndian || element.bytes === 1) &&
      [`${DEFLATE}`, `${SHUFFLE},${DEFLATE}`].includes(filters.join());
    if (!chunkShape || !Type || !isPlain || `${chunkShape.slice(2)}` !== `${shape.slice(2)}`)
      return undefined;
    const bytes = chunkShape.reduce((size, length) => size * length, element.bytes);
    if (bytes > MAX_CHUNK_BYTES) return undefined;
    // Deflate grows no chunk by much, so a far larger size is damage.
    const stored = findChunks(source, {
      address: variable.address(),
      shape,
      chunkShape,
      maxSize: 2 * bytes + 64,
    });
    return stored && new Chunks(source, variable, chunkShape, Type, stored, inflater);
  }

  private constructor(
    readonly source: ByteSource,
    readonly variable: Variable,
    readonly shape: readonly number[],
    private readonly Type: ArrayType,
    readonly stored: ChunkIndex,
    readonly inflater: Inflater,
  ) {
    this.length = shape.reduce((product, length) => product * length);
    this.bytes = this.length * variable.element.bytes;
  }

  /** The numbers of the chunks that hold some rows of the first axis. */
  numbersOf([top, bottom]: Range): Range {
    const [height, width = 1] = this.shape;
    const across = Math.ceil((this.variable.shape[1] ?? 1) / width);
    return [Math.floor(top / height) * across, Math.ceil(bottom / height) * across];
  }

  /** Of the chunk that holds a cell. */
  numberAt(row: number, column: number): number {
    return this.numbersOf([row, row])[0] + Math.floor(column / (this.shape[1] ?? 1));
  }

  /** Whether the index can tell where a block lies. One that is read as needed may turn out unusual only then. */
  covers([top, bottom]: Range, [left, right]: Range): boolean {
    return this.stored.covers([this.numberAt(top, left), this.numberAt(bottom - 1, right - 1) + 1]);
  }

  allocate(length: number): NumericArray {
    return new this.Type(new ArrayBuffer(length * this.variable.element.bytes));
  }

  /** The values of a chunk that was inflated into the start of `room`. Throws unless `length` is a chunk's. */
  valuesOf(room: Uint8Array<ArrayBuffer>, length: number): NumericArray {
    if (length !== this.bytes) throw new RangeError('the chunk does not have the length of its shape');
    const { filters, element } = this.variable;
    const plain = filters.includes(SHUFFLE) ? unshuffle(room, this.length, element.bytes) : room;
    return new this.Type(plain.buffer, plain.byteOffset, this.length);
  }
}

/** HDF5's shuffle stores the first bytes of all values, then their second bytes, and so on. */
function unshuffle(shuffled: Uint8Array, count: number, width: number): Uint8Array<ArrayBuffer> {
  const plain = new Uint8Array(count * width);
  for (let byte = 0; byte < width; byte++) {
    for (let index = 0; index < count; index++) plain[index * width + byte] = shuffled[byte * count + index];
  }
  return plain;
}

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
