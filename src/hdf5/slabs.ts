import { FileError } from '../errors.js';
import type { ByteSource } from '../io/bytes.js';
import { findChunks, type StoredChunk } from './chunk-index.js';
import type { NumericArray, Range, Variable } from './file.js';
import { borrowBuffer, returnBuffer } from './spare-buffers.js';

/** Inflates a zlib stream that holds `size` bytes, away from the calling thread. It may use `room`, which is longer. */
export type Inflate = (stored: Uint8Array, size: number, room?: Uint8Array) => Promise<Uint8Array>;

/** Whole rows of a variable's first axis. The values last until the next slab is asked for. */
export interface Slab {
  rows: Range;
  values: NumericArray;
  /** Makes them last until the function that this returns is called. */
  hold(): () => void;
}

/** A slab that is loaded or loading. Its buffer is reused once the reader and every holder have let go. */
interface Started {
  values: Promise<NumericArray>;
  buffer?: Uint8Array;
  holders: number;
}

const DEFLATE = 1;
const SHUFFLE = 2;
const SLAB_BYTES = 2 ** 21;
/** Tall chunks are read in slabs up to this size, since each slab inflates every chunk that it cuts. */
const MAX_SLAB_BYTES = 2 ** 27;
/** Enough to keep the other cores inflating while this thread computes and writes a batch. */
const READ_AHEAD_BYTES = 24 * 2 ** 20;
const MAX_SLABS_AHEAD = 64;

/** Reads a large variable from front to back, inflating ahead where its storage allows. */
export class SlabReader {
  private readonly rowLength: number;
  private readonly slabRows: number;
  private readonly slabBytes: number;
  private readonly chunks: StoredChunk[] | undefined;
  private readonly started = new Map<number, Started>();
  private readonly storedBytes: number;
  private turn: Promise<void> = Promise.resolve();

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
    this.slabBytes = this.slabRows * rowBytes;
    this.storedBytes = this.chunks?.reduce((most, { size }) => Math.max(most, size), 0) ?? 0;
  }

  /** Whether chunks are inflated natively, and not by the HDF5 library. */
  get isNative(): boolean {
    return this.chunks !== undefined;
  }

  async *read([first, end]: Range): AsyncGenerator<Slab> {
    // Two readers at once would take each other's buffers.
    let finish = (): void => {};
    const before = this.turn;
    this.turn = new Promise((resolve) => {
      finish = resolve;
    });
    await before;
    try {
      for (let row = first; row < end; ) {
        const index = Math.floor(row / this.slabRows);
        const slabStart = index * this.slabRows;
        const rows: Range = [row, Math.min(end, slabStart + this.slabRows)];
        const slab = this.slab(index);
        const values = await slab.values;
        const [from, to] = rows.map((at) => (at - slabStart) * this.rowLength);
        yield { rows, values: values.subarray(from, to), hold: () => hold(slab) };
        row = rows[1];
      }
    } finally {
      finish();
    }
  }

  private slab(index: number): Started {
    const ahead = this.chunks ? Math.min(MAX_SLABS_AHEAD, Math.floor(READ_AHEAD_BYTES / this.slabBytes)) : 0;
    const last = Math.min(index + ahead, Math.ceil(this.variable.shape[0] / this.slabRows) - 1);
    for (const [key, slab] of this.started) {
      if (key >= index && key <= last) continue;
      this.started.delete(key);
      Promise.allSettled([slab.values]).then(() => letGo(slab));
    }
    const wanted = this.start(index);
    for (let next = index + 1; next <= last; next++) this.start(next);
    return wanted;
  }

  private start(index: number): Started {
    let slab = this.started.get(index);
    if (!slab) {
      const buffer = this.chunks && borrowBuffer(this.slabBytes + 1 + this.storedBytes);
      slab = { values: this.load(index, buffer), buffer, holders: 1 };
      // A failure ahead is reported when its turn comes, and not at all if it never does.
      slab.values.catch(() => {});
      this.started.set(index, slab);
    }
    return slab;
  }

  /** `buffer` has room for the inflated chunk, and after it for the stored one. */
  private async load(index: number, buffer?: Uint8Array): Promise<NumericArray> {
    const { source, variable, chunks, inflate, slabRows, slabBytes } = this;
    if (!chunks || !inflate || !buffer) {
      return variable.read([index * slabRows, Math.min(variable.shape[0], (index + 1) * slabRows)]);
    }
    const corrupt = (cause?: unknown): never => {
      const reason = `the file is corrupt: cannot read ${variable.path}; download it again`;
      throw new FileError(source.name, reason, { cause });
    };
    const stored = buffer.subarray(slabBytes + 1, slabBytes + 1 + chunks[index].size);
    if (source.readInto(stored, chunks[index].position) < stored.length) corrupt();
    const raw = await inflate(stored, slabBytes, buffer).catch(corrupt);
    if (raw.length !== slabBytes) corrupt();
    const { bytes, isFloat } = variable.element;
    const plain = variable.filters.includes(SHUFFLE) ? unshuffle(raw, bytes) : raw;
    const aligned = plain.byteOffset % bytes === 0 ? plain : new Uint8Array(plain);
    return new (isFloat ? Float32Array : Int16Array)(
      aligned.buffer as ArrayBuffer,
      aligned.byteOffset,
      slabBytes / bytes,
    );
  }
}

function hold(slab: Started): () => void {
  slab.holders++;
  return () => letGo(slab);
}

function letGo(slab: Started): void {
  if (--slab.holders === 0 && slab.buffer) returnBuffer(slab.buffer);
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
  const found = findChunks(source, {
    address: variable.address(),
    rank: shape.length,
    chunkLength: chunks[0],
    count,
  });
  // Deflate grows no chunk by much, so a far larger size is damage.
  const rawBytes = chunks.reduce((size, length) => size * length, element.bytes);
  return found?.every(({ size }) => size <= 2 * rawBytes + 64) ? found : undefined;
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
