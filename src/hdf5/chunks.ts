/** Locates and reads blocks of a variable straight from its chunks. That is faster than asking the HDF5 library. */
import type { ByteSource } from '../io/bytes.js';
import { canInflate } from '../io/inflate.js';
import { type ChunkIndex, Filter, type StoredChunk } from './chunk-index.js';
import { product } from './index-formats.js';
import { ARRAY_TYPES, type KeptChunks, readSlab, type SlabLocation } from './stored-slab.js';
import type { NumericArray, Range, Variable } from './variable.js';

const KNOWN_FILTERS = [[], [Filter.deflate], [Filter.shuffle], [Filter.shuffle, Filter.deflate]].map(String);

/** Chunks of more rows, such as netCDF chooses, are read a part at a time. So one row of them is kept inflated. */
const TALL_ROWS = 128;
/** A larger row of several chunks is not kept. netCDF's own choice for a DPR orbit is 260 MiB. */
const MAX_KEPT_BYTES = 384 * 2 ** 20;

/** Chunks are numbered row-major, from 0. */
export class Chunks {
  /** The shape of one chunk, and its size in bytes when inflated. */
  readonly shape: readonly number[];
  readonly bytes: number;
  /** The chunks that were inflated last. It is undefined unless they are tall. */
  readonly kept: KeptChunks | undefined;
  private fill: number | undefined;

  /**
   * The result is undefined for 64-bit integers, big-endian values and rarer filters. `readCell` reads one value
   * through the library, to learn the fill of unwritten chunks.
   */
  static of(
    source: ByteSource,
    variable: Variable,
    stored: ChunkIndex,
    readCell: (cell: number[]) => number,
  ): Chunks | undefined {
    const { element, filters } = variable;
    const type = `${element.isFloat ? 'float' : element.isSigned ? 'signed' : 'unsigned'}${element.bytes}`;
    const isKnown =
      type in ARRAY_TYPES &&
      (element.isLittleEndian || element.bytes === 1) &&
      KNOWN_FILTERS.includes(`${filters}`);
    return isKnown && canInflate()
      ? new Chunks(source, variable, stored, type as SlabLocation['type'], readCell)
      : undefined;
  }

  private constructor(
    readonly source: ByteSource,
    readonly variable: Variable,
    readonly stored: ChunkIndex,
    private readonly type: SlabLocation['type'],
    private readonly readCell: (cell: number[]) => number,
  ) {
    this.shape = stored.grid.chunkShape;
    this.bytes = stored.grid.bytes;
    const [, across] = this.numbersOf([0, 1]);
    if (this.shape[0] > TALL_ROWS && (across === 1 || across * this.bytes <= MAX_KEPT_BYTES)) this.kept = [];
  }

  /** The numbers of the chunks that hold some rows of the first axis. */
  numbersOf([top, bottom]: Range): Range {
    const across = product(this.stored.grid.counts.slice(1));
    return [Math.floor(top / this.shape[0]) * across, Math.ceil(bottom / this.shape[0]) * across];
  }

  /** Where a block lies. Axes without a range are taken whole, and the ranges must lie within the variable. */
  locate(...given: Range[]): SlabLocation {
    const { path, shape, filters, element } = this.variable;
    const ranges = shape.map((length, axis): Range => given[axis] ?? [0, length]);
    const numbers = this.stored.numbersIn(ranges);
    const chunks = numbers.map((number): StoredChunk | undefined => this.stored.get(number));
    const unwritten = chunks.indexOf(undefined);
    if (unwritten >= 0) this.fill ??= this.readCell(this.cornerOf(numbers[unwritten]));
    const bytes = product(ranges.map(([start, end]) => end - start)) * element.bytes;
    const { type, shape: chunkShape, fill = 0 } = this;
    return { path, type, rows: ranges[0], ranges, bytes, chunkShape, filters, chunks, fill };
  }

  /** Reads a block on this thread. `isExpected` says that a remote file knows of it already. */
  read(ranges: Range[], room?: Uint8Array, isExpected = false): NumericArray {
    const slab = this.locate(...ranges);
    const kept = ranges.length <= 1 ? this.kept : undefined;
    const isKept = ({ position }: StoredChunk): boolean =>
      kept?.some((each) => each.position === position) ?? false;
    if (!isExpected)
      this.source.expect?.(slab.chunks.flatMap((chunk) => (chunk && !isKept(chunk) ? chunk : [])));
    return readSlab(this.source, slab, room, kept);
  }

  private cornerOf(number: number): number[] {
    const { counts } = this.stored.grid;
    return this.shape.map(
      (length, axis) => length * (Math.floor(number / product(counts.slice(axis + 1))) % counts[axis]),
    );
  }
}

export function numbersIn([first, end]: Range): number[] {
  return Array.from({ length: end - first }, (_, at) => first + at);
}
