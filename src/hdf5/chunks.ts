import type { ByteSource } from '../io/bytes.js';
import { type ChunkIndex, findChunks } from './chunk-index.js';
import type { Inflater } from './inflater.js';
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
