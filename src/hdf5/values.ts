/** Reads a dataset's values from its chunks where it can, and otherwise through the HDF5 library, with the same result. */
import type * as H5 from 'h5wasm';
import { FileError } from '../errors.js';
import type { ByteSource } from '../io/bytes.js';
import { ChunkIndex } from './chunk-index.js';
import { Chunks } from './chunks.js';
import { product } from './index-formats.js';
import { FileView, readLayout } from './object-header.js';
import type { NumericArray, Range, Variable } from './variable.js';

/** Deflate, shuffle, Fletcher-32, szip, n-bit and scale-offset. */
const LAST_BUILT_IN_FILTER = 6;
/** A chunk is unpacked whole, and the library's heap is 2 GiB. A DPR orbit stored as one chunk is 521 MiB. */
const MAX_CHUNK_MIB = 600;
/** Chunks below this size are tiny. An orbit with a chunk for each ray's latitude has 400,000. */
const [TINY_CHUNK_BYTES, MAX_TINY_CHUNKS] = [512, 2 ** 20];
/** The library takes several kilobytes for each chunk that one read cuts. */
const MAX_CHUNKS_BY_LIBRARY = 2 ** 16;
/** Chunks may overhang a variable by this many bytes, or else by this many times its size. */
const [MAX_OVERHANG_BYTES, MAX_OVERHANG_RATIO] = [2 ** 26, 16];
/** Contiguous profiles are read as if they had chunks of about this size. */
const CONTIGUOUS_CHUNK_BYTES = 2 ** 19;
/** So are the other contiguous variables of a remote file, which can then be fetched ahead, and a wait for them aborted. */
const REMOTE_CHUNK_BYTES = 2 ** 14;

const RECHUNK = 'rewrite it with `h5repack -l CONTI`';

export function explainElsewhere(path: string, kind: string): string {
  return `${path} is ${kind}, which is not followed; give the file that holds the values, or copy them into one file`;
}

/** The library's view of a dataset. `attempt` makes a call into it, and words any failure. */
export interface Dataset {
  dataset: H5.Dataset;
  metadata: H5.Metadata;
  filters: H5.Filter[];
  attempt<T>(call: () => T): T;
}

/** It examines a variable's storage only when values are asked for, so an unused variable cannot fail a file. */
export class ValueReader {
  private storage: { index?: ChunkIndex; chunks?: Chunks } | undefined;

  constructor(
    private readonly source: ByteSource,
    private readonly variable: Variable,
    private readonly library: Dataset,
  ) {}

  chunks(): Chunks | undefined {
    return this.open().chunks;
  }

  read(given: Range[]): NumericArray {
    const { shape, chunkShape } = this.variable;
    if (shape.includes(0) || given.some(([start, end]) => end <= start)) return new Float32Array(0);
    const { index, chunks } = this.open();
    const ranges = shape.map((length, axis): Range => given[axis] ?? [0, length]);
    const isInside = ranges.every(([start, end], axis) => start >= 0 && end <= shape[axis]);
    // A window of contiguous values is left to the library, which does not read the whole of each row.
    if (chunks && isInside && (chunkShape || given.length <= 1)) return chunks.read(given);
    if (index && chunkShape && isInside) {
      const numbers = index.numbersIn(ranges);
      if (numbers.length > MAX_CHUNKS_BY_LIBRARY) this.refuseTinyChunks();
      // The library trusts whatever the index says.
      index.check(numbers);
    }
    return this.readByLibrary(given);
  }

  private open(): NonNullable<ValueReader['storage']> {
    if (this.storage) return this.storage;
    this.requireReadable();
    const { source, variable } = this;
    const index = this.openIndex();
    const readCell = (cell: number[]): number => this.readByLibrary(cell.map((at) => [at, at + 1]))[0];
    this.storage = { index, chunks: index && Chunks.of(source, variable, index, readCell) };
    return this.storage;
  }

  private openIndex(): ChunkIndex | undefined {
    const { path, shape, element, filters } = this.variable;
    const { dataset, metadata, attempt } = this.library;
    const file = new FileView(this.source, path);
    // A reference to an object is the address of its header.
    const reference = Array.from(attempt(() => dataset.create_reference().ref_data));
    const layout = readLayout(
      file,
      reference.reduceRight((address, byte) => address * 256 + byte),
    );
    if (layout.kind === 'externalFiles')
      this.refuse(explainElsewhere(path, 'a reference to external raw storage'));
    const rowShape = shape.slice(1);
    const isProfiles = shape.length >= 3;
    const bytes = isProfiles ? CONTIGUOUS_CHUNK_BYTES : REMOTE_CHUNK_BYTES;
    const rows = Math.ceil(bytes / (product(rowShape) * element.bytes));
    const isCut = layout.kind === 'contiguous' && (isProfiles || (this.source.patiently && shape.length > 0));
    const chunkShape = isCut ? [Math.min(shape[0], rows), ...rowShape] : this.variable.chunkShape;
    if (!chunkShape || layout.kind === 'other' || shape.includes(0)) return undefined;
    // The library gives an unlimited axis as the highest 64-bit number, or as -1.
    const maxShape = (metadata.maxshape ?? shape).map((length) =>
      length >= 0 && Number.isSafeInteger(length) ? length : Number.POSITIVE_INFINITY,
    );
    return new ChunkIndex(
      file,
      { shape, maxShape, chunkShape, elementBytes: element.bytes, filters },
      layout,
    );
  }

  private requireReadable(): void {
    const { path, shape, chunkShape, element } = this.variable;
    const { metadata, filters } = this.library;
    // The library would give fill for the values that it cannot find.
    if (metadata.virtual_sources?.some(({ file_name }) => file_name !== '.'))
      this.refuse(explainElsewhere(path, 'a virtual dataset that points into other files'));
    const unknown = filters.find(({ id }) => id > LAST_BUILT_IN_FILTER);
    if (unknown) {
      this.refuse(
        `${path} uses the unsupported compression filter ${unknown.id} (${unknown.name || 'unnamed'}); ` +
          'rewrite it with `h5repack -f GZIP=6`',
      );
    }
    if (element.isFloat && element.bytes < 4)
      this.refuse(`${path} holds 16-bit floats; save it again as float32`);
    if (!chunkShape) return;
    const chunkBytes = product(chunkShape) * element.bytes;
    const count = product(shape.map((length, axis) => Math.ceil(length / chunkShape[axis])));
    const mebibytes = Math.ceil(chunkBytes / 2 ** 20);
    if (mebibytes > MAX_CHUNK_MIB)
      this.refuse(
        `${path} has chunks of ${mebibytes} MiB, above the limit of ${MAX_CHUNK_MIB} MiB; ${RECHUNK}`,
      );
    if (chunkBytes < TINY_CHUNK_BYTES && count > MAX_TINY_CHUNKS) this.refuseTinyChunks();
    if (count * chunkBytes > MAX_OVERHANG_BYTES + MAX_OVERHANG_RATIO * product(shape) * element.bytes) {
      this.refuse(
        `${path} has chunks of ${chunkShape.join(' x ')}, far larger than its own ${shape.join(' x ')}; ${RECHUNK}`,
      );
    }
  }

  private refuseTinyChunks(): never {
    const { path, chunkShape } = this.variable;
    return this.refuse(
      `${path} is cut into too many chunks, of only ${chunkShape?.join(' x ')} values; ${RECHUNK}`,
    );
  }

  private refuse(reason: string): never {
    throw new FileError(this.source.name, reason);
  }

  private readByLibrary(ranges: Range[]): NumericArray {
    const { dataset, attempt } = this.library;
    const read = (): H5.OutputData | null =>
      attempt(() => (ranges.length > 0 ? dataset.slice(ranges) : dataset.value));
    // The library keeps the buffer of a read that has failed, and would serve the next from it.
    const values = this.source.unbroken ? this.source.unbroken(read) : read();
    if (typeof values === 'number' || typeof values === 'bigint') return Float64Array.of(Number(values));
    if (values instanceof BigInt64Array || values instanceof BigUint64Array) {
      return Float64Array.from(values as ArrayLike<bigint>, Number);
    }
    return values as NumericArray;
  }
}
