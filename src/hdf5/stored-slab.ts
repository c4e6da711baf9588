/** Reads a block of a variable from its stored chunks, on any thread and without the HDF5 library. */
import { FileError, TRUNCATED } from '../errors.js';
import { type ByteSource, isRemote, memorySource } from '../io/bytes.js';
import { inflate, unshuffle } from '../io/inflate.js';
import { appliedFilters, Filter, type StoredChunk } from './chunk-index.js';
import { product } from './index-formats.js';
import { explainCorruption } from './sniff.js';
import type { NumericArray, Range } from './variable.js';

/** The array for each kind and width of value. */
export const ARRAY_TYPES = {
  signed1: Int8Array,
  signed2: Int16Array,
  signed4: Int32Array,
  unsigned1: Uint8Array,
  unsigned2: Uint16Array,
  unsigned4: Uint32Array,
  float4: Float32Array,
  float8: Float64Array,
} as const;

/** Where a block of a variable lies in its file. It is plain data, which can be posted to another thread. */
export interface SlabLocation {
  /** The variable's path, for messages. */
  path: string;
  type: keyof typeof ARRAY_TYPES;
  /** The block's range on the first axis. */
  rows: Range;
  /** Its range on every axis, the first included. */
  ranges: Range[];
  /** The size of its values when inflated. */
  bytes: number;
  chunkShape: readonly number[];
  /** A shuffle, deflate, both in that order, or none. */
  filters: readonly number[];
  /** Every chunk that the block cuts, row-major. An entry is undefined if its chunk was never written. */
  chunks: (StoredChunk | undefined)[];
  /** The value of each cell in an unwritten chunk. */
  fill: number;
}

/** A slab that carries its stored bytes, for a thread that cannot open the file. */
export interface PackedSlab extends SlabLocation {
  file: string;
  stored: Uint8Array<ArrayBuffer>;
}

export function packSlab(source: ByteSource, slab: SlabLocation): PackedSlab {
  const stored = new Uint8Array(slab.chunks.reduce((bytes, chunk) => bytes + (chunk?.size ?? 0), 0));
  let end = 0;
  const chunks = slab.chunks.map((chunk) => {
    if (!chunk) return undefined;
    const position = end;
    end += source.readInto(stored.subarray(position, position + chunk.size), chunk.position);
    return { ...chunk, position };
  });
  return { ...slab, chunks, file: source.name, stored };
}

export function readPacked(slab: PackedSlab, room?: Uint8Array): NumericArray {
  return readSlab(memorySource(slab.file, slab.stored), slab, room);
}

/** The chunks that were inflated last, by their place in a row of chunks. `position` tells which each one is. */
export type KeptChunks = { position?: number; bytes: Uint8Array }[];
const UNWRITTEN = -1;

/**
 * The slab's values, row-major, at the start of `room`, which must be aligned for them. With `kept`, slabs of whole
 * rows that follow each other inflate no chunk twice.
 */
export function readSlab(
  source: ByteSource,
  slab: SlabLocation,
  room: Uint8Array = new Uint8Array(slab.bytes),
  kept?: KeptChunks,
): NumericArray {
  const { ranges, chunkShape } = slab;
  const Type = ARRAY_TYPES[slab.type];
  const width = Type.BYTES_PER_ELEMENT;
  const valuesIn = ({ buffer, byteOffset }: Uint8Array, bytes: number): NumericArray =>
    new Type(buffer as ArrayBuffer, byteOffset, bytes / width);
  if (room.length < slab.bytes) throw new RangeError('the room is smaller than the slab');
  const chunkBytes = product(chunkShape) * width;
  const hasWholeRows = ranges.every(
    ([start, end], axis) => axis === 0 || (start === 0 && end === chunkShape[axis]),
  );
  const storedBytesOf = storedReader(source, slab.chunks);
  const firsts = ranges.map(([start], axis) => start - (start % chunkShape[axis]));
  const corner = [...firsts];
  const across = product(ranges.slice(1).map(([, end], axis) => Math.ceil(end / chunkShape[axis + 1])));
  let apart: Uint8Array | undefined;
  const load = (at: number, into: Uint8Array): Uint8Array => {
    const chunk = slab.chunks[at];
    if (!chunk) valuesIn(into, chunkBytes).fill(slab.fill);
    else if (!decode(storedBytesOf(at, chunk), into, appliedFilters(slab.filters, chunk.mask), width))
      throw new FileError(source.name, explainCorruption(slab.path));
    return into;
  };
  for (const [at, chunk] of slab.chunks.entries()) {
    const offset = ((corner[0] - slab.rows[0]) * chunkBytes) / chunkShape[0];
    if (hasWholeRows && offset >= 0 && offset + chunkBytes <= slab.bytes) {
      // A chunk that is one run of the slab is inflated where it belongs.
      load(at, room.subarray(offset, offset + chunkBytes));
    } else if (kept) {
      const [slot, position] = [at % across, chunk?.position ?? UNWRITTEN];
      kept[slot] ??= { bytes: new Uint8Array(chunkBytes) };
      if (kept[slot].position !== position) {
        // A failure must not leave the old chunk's name on the new one's bytes.
        kept[slot].position = undefined;
        kept[slot] = { bytes: load(at, kept[slot].bytes), position };
      }
      place(kept[slot].bytes, corner, slab, room, width);
    } else {
      apart ??= chunkSpace.take(chunkBytes);
      place(load(at, apart), corner, slab, room, width);
    }
    for (let axis = corner.length - 1; axis >= 0; axis--) {
      corner[axis] += chunkShape[axis];
      if (corner[axis] < ranges[axis][1]) break;
      corner[axis] = firsts[axis];
    }
  }
  return valuesIn(room, slab.bytes);
}

/** Undoes a chunk's filters, and says whether its stored bytes were sound. */
function decode(stored: Uint8Array, into: Uint8Array, filters: readonly number[], width: number): boolean {
  if (!filters.includes(Filter.deflate)) into.set(stored);
  else if (!inflate(stored, into)) return false;
  if (filters.includes(Filter.shuffle) && width > 1) unshuffle(into, width);
  return true;
}

const MAX_KEPT_BYTES = 2 ** 24;

/** A buffer that serves every call on a thread, which spares a page fault for each 4 KiB. A huge one is not kept. */
class Scratch {
  private kept = new Uint8Array(0);

  take(bytes: number): Uint8Array {
    if (bytes > MAX_KEPT_BYTES) return new Uint8Array(bytes);
    if (bytes > this.kept.length) this.kept = new Uint8Array(2 ** Math.ceil(Math.log2(bytes)));
    return this.kept.subarray(0, bytes);
  }
}

const [chunkSpace, storedSpace] = [new Scratch(), new Scratch()];

/** Small chunks that follow each other in the file are read together, up to this many bytes. */
const READ_BYTES = 2 ** 17;

/** Gives the stored bytes of each chunk in turn. They last until the next is asked for. */
function storedReader(
  source: ByteSource,
  chunks: SlabLocation['chunks'],
): (at: number, chunk: StoredChunk) => Uint8Array {
  // A remote source has merged its requests already, and knows each chunk by its own position.
  const readBytes = isRemote(source) ? 0 : READ_BYTES;
  let held: Uint8Array = new Uint8Array(0);
  let start = 0;
  return (at, { position, size }) => {
    if (position < start || position + size > start + held.length) {
      let end = position + size;
      for (let next = at + 1; chunks[next]?.position === end && end - position < readBytes; next++)
        end += chunks[next]?.size ?? 0;
      held = storedSpace.take(end - position);
      start = position;
      if (source.readInto(held, position) < held.length) throw new FileError(source.name, TRUNCATED);
    }
    return held.subarray(position - start, position - start + size);
  };
}

/** One axis of a copy: how many steps it takes, and the bytes of a step in the chunk and in the slab. */
interface Stride {
  count: number;
  from: number;
  to: number;
}

/** Copies the part of a chunk that lies in the slab. `corner` is the chunk's first cell. */
function place(
  chunk: Uint8Array,
  corner: readonly number[],
  { ranges, chunkShape }: SlabLocation,
  room: Uint8Array,
  width: number,
): void {
  const strides: Stride[] = [];
  let [from, to, run] = [0, 0, width];
  for (let axis = ranges.length - 1, fromStep = width, toStep = width; axis >= 0; axis--) {
    const [start, end] = ranges[axis];
    const first = Math.max(start, corner[axis]);
    const count = Math.min(end, corner[axis] + chunkShape[axis]) - first;
    from += (first - corner[axis]) * fromStep;
    to += (first - start) * toStep;
    // Axes that follow on without a gap on both sides make one run.
    if (run === fromStep && run === toStep) run *= count;
    else if (count > 1) strides.push({ count, from: fromStep, to: toStep });
    fromStep *= chunkShape[axis];
    toStep *= end - start;
  }
  const [inner = { count: 1, from: 0, to: 0 }, ...outer] = strides;
  const copy = runCopier(chunk, room, run, inner, width);
  const copyAlong = (axis: number, from: number, to: number): void => {
    const stride = outer[axis];
    if (!stride) copy(from, to);
    else
      for (let step = 0; step < stride.count; step++)
        copyAlong(axis - 1, from + step * stride.from, to + step * stride.to);
  };
  copyAlong(outer.length - 1, from, to);
}

/** Below this length, making a view for `set` takes longer than a loop. */
const LONG_RUN_BYTES = 64;

/** Copies runs of `run` bytes along one axis, from and to the offsets that it is given. */
function runCopier(
  chunk: Uint8Array,
  room: Uint8Array,
  run: number,
  stride: Stride,
  width: number,
): (from: number, to: number) => void {
  if (run >= LONG_RUN_BYTES) return (from, to) => copyLongRuns(chunk, room, from, to, run, stride);
  // Chunks that split the two bands give their float32 values one by one.
  if (run === 4 && width === 4) {
    const [source, target] = [chunk, room].map(
      ({ buffer, byteOffset, length }) => new Int32Array(buffer, byteOffset, length >> 2),
    );
    return (from, to) =>
      copyWords(source, target, from >> 2, to >> 2, stride.count, stride.from >> 2, stride.to >> 2);
  }
  const [source, target] = [chunk, room].map(
    (bytes) => new DataView(bytes.buffer, bytes.byteOffset, bytes.length),
  );
  return (from, to) => copyShortRuns(source, target, from, to, run, stride);
}

function copyLongRuns(
  chunk: Uint8Array,
  room: Uint8Array,
  from: number,
  to: number,
  run: number,
  stride: Stride,
): void {
  for (let step = 0; step < stride.count; step++, from += stride.from, to += stride.to)
    room.set(chunk.subarray(from, from + run), to);
}

function copyWords(
  chunk: Int32Array,
  room: Int32Array,
  from: number,
  to: number,
  count: number,
  fromStep: number,
  toStep: number,
): void {
  for (let step = 0; step < count; step++, from += fromStep, to += toStep) room[to] = chunk[from];
}

function copyShortRuns(
  chunk: DataView,
  room: DataView,
  from: number,
  to: number,
  run: number,
  stride: Stride,
): void {
  for (let step = 0; step < stride.count; step++, from += stride.from, to += stride.to) {
    let at = 0;
    for (; at + 4 <= run; at += 4) room.setInt32(to + at, chunk.getInt32(from + at, true), true);
    for (; at < run; at++) room.setUint8(to + at, chunk.getUint8(from + at));
  }
}
