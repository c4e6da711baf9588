import { FileError } from '../errors.js';
import { type ByteSource, readBytes } from '../io/bytes.js';
import { findChunks, type StoredChunk } from './chunk-index.js';
import type { NumericArray, Range, Variable } from './file.js';

/** Inflates a zlib stream that holds `size` bytes, away from the calling thread if it can. */
export type Inflate = (stored: Uint8Array, size: number) => Promise<Uint8Array>;

/** Whole rows of a variable's first axis. */
export interface Slab {
  rows: Range;
  values: NumericArray;
}

const DEFLATE = 1;
const SHUFFLE = 2;
const SLAB_BYTES = 2 ** 21;
/** Tall chunks are read in slabs up to this size, since each slab inflates every chunk that it cuts. */
const MAX_SLAB_BYTES = 2 ** 27;
/** Enough to keep the other cores inflating while this thread computes and writes a batch. */
const READ_AHEAD_BYTES = 24 * 2 ** 20;

/** Reads a large variable from front to back, inflating ahead where its storage allows. */
export class SlabReader {
  private readonly rowLength: number;
  private readonly slabRows: number;
  private readonly chunks: StoredChunk[] | undefined;
  private readonly started = new Map<number, Promise<NumericArray>>();

  constructor(
    private readonly source: ByteSource,
    private readonly variable: Variable,
    private readonly inflate?: Inflate,
  ) {
    this.rowLength = variable.shape.slice(1).reduce((product, length) => product * length, 1);
    const rowBytes = Math.max(1, this.rowLength * variable.element.bytes);
    const chunkRows = variable.chunks?.[0] ?? 1;
    this.chunks =
      inflate && chunkRows * rowBytes <= READ_AHEAD_BYTES ? plainChunks(source, variable) : undefined;
    this.slabRows = this.chunks
      ? chunkRows
      : Math.min(
          chunkRows * Math.ceil(SLAB_BYTES / (chunkRows * rowBytes)),
          Math.ceil(MAX_SLAB_BYTES / rowBytes),
        );
  }

  /** Whether chunks are inflated natively, and not by the HDF5 library. */
  get isNative(): boolean {
    return this.chunks !== undefined;
  }

  async *read([first, end]: Range): AsyncGenerator<Slab> {
    for (let row = first; row < end; ) {
      const index = Math.floor(row / this.slabRows);
      const slabStart = index * this.slabRows;
      const rows: Range = [row, Math.min(end, slabStart + this.slabRows)];
      const values = await this.slab(index);
      const [from, to] = rows.map((at) => (at - slabStart) * this.rowLength);
      yield { rows, values: values.subarray(from, to) };
      row = rows[1];
    }
  }

  private slab(index: number): Promise<NumericArray> {
    const slabBytes = this.slabRows * this.rowLength * this.variable.element.bytes;
    const ahead = this.chunks ? Math.min(64, Math.floor(READ_AHEAD_BYTES / slabBytes)) : 0;
    const last = Math.min(index + ahead, Math.ceil(this.variable.shape[0] / this.slabRows) - 1);
    for (const key of this.started.keys()) if (key < index || key > last) this.started.delete(key);
    const wanted = this.start(index);
    for (let next = index + 1; next <= last; next++) this.start(next);
    return wanted;
  }

  private start(index: number): Promise<NumericArray> {
    let slab = this.started.get(index);
    if (!slab) {
      slab = this.load(index);
      // A failure ahead is reported when its turn comes, and not at all if it never does.
      slab.catch(() => {});
      this.started.set(index, slab);
    }
    return slab;
  }

  private async load(index: number): Promise<NumericArray> {
    const { source, variable, chunks, inflate, slabRows } = this;
    if (!chunks || !inflate) {
      return variable.read([index * slabRows, Math.min(variable.shape[0], (index + 1) * slabRows)]);
    }
    const { bytes, isFloat } = variable.element;
    const size = slabRows * this.rowLength * bytes;
    const corrupt = (cause?: unknown): never => {
      throw new FileError(
        source.name,
        `the file is corrupt: cannot read ${variable.path}; download it again`,
        { cause },
      );
    };
    const raw = await inflate(readBytes(source, chunks[index].position, chunks[index].size), size).catch(
      corrupt,
    );
    if (raw.length !== size) corrupt();
    const plain = variable.filters.includes(SHUFFLE) ? unshuffle(raw, bytes) : raw;
    const { buffer, byteOffset } = plain.byteOffset % bytes === 0 ? plain : new Uint8Array(plain);
    return new (isFloat ? Float32Array : Int16Array)(buffer as ArrayBuffer, byteOffset, size / bytes);
  }
}

/** The chunks of a variable stored as the archives store profiles: deflated whole rows of int16 or float32. */
export function plainChunks(source: ByteSource, variable: Variable): StoredChunk[] | undefined {
  const { shape, chunks, element, filters } = variable;
  const isPlainType =
    element.isLittleEndian &&
    (element.isFloat ? element.bytes === 4 : element.isSigned && element.bytes === 2);
  const isPlainFilter = [`${DEFLATE}`, `${SHUFFLE},${DEFLATE}`].includes(filters.join());
  if (!chunks || !isPlainType || !isPlainFilter || `${chunks.slice(1)}` !== `${shape.slice(1)}`)
    return undefined;
  const count = Math.ceil(shape[0] / chunks[0]);
  return findChunks(source, {
    address: variable.address(),
    rank: shape.length,
    chunkLength: chunks[0],
    count,
  });
}

/** HDF5's shuffle stores the first bytes of all values, then their second bytes, and so on. */
function unshuffle(shuffled: Uint8Array, width: number): Uint8Array {
  const plain = new Uint8Array(shuffled.length);
  const count = shuffled.length / width;
  for (let byte = 0; byte < width; byte++) {
    for (let index = 0; index < count; index++) plain[index * width + byte] = shuffled[byte * count + index];
  }
  return plain;
}
