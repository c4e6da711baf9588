/** Reads the profiles, the one large variable, in slabs of whole scans. */
import { FileError } from '../errors.js';
import type { StoredChunk } from './chunk-index.js';
import type { Chunks } from './chunks.js';
import { explainCorruption } from './sniff.js';
import type { NumericArray, Range, Variable } from './variable.js';

/** Whole rows of a variable's first axis. The values last until the next slab is asked for. */
export interface Slab extends Loaded {
  rows: Range;
}

const SLAB_BYTES = 2 ** 21;
/** Tall chunks are read in slabs up to this size, since each slab inflates every chunk that it cuts. */
const MAX_SLAB_BYTES = 2 ** 27;

/** Reads a large variable from front to back, inflating ahead where its storage allows. */
export class SlabReader {
  private readonly rowLength: number;
  private readonly slabRows: number;
  private readonly queue: InflatingQueue | undefined;
  /** The last slab that did not come from the queue. */
  private last: { index: number; loaded: Loaded } | undefined;
  private turn: Promise<void> = Promise.resolve();

  constructor(private readonly variable: Variable) {
    this.rowLength = variable.shape.slice(1).reduce((product, length) => product * length, 1);
    const rowBytes = Math.max(1, this.rowLength * variable.element.bytes);
    const chunkRows = variable.chunkShape?.[0] ?? 1;
    const chunks = wholeRowChunks(variable);
    this.queue = chunks && new InflatingQueue(chunks);
    this.slabRows = chunks
      ? chunkRows
      : Math.min(
          chunkRows * Math.ceil(SLAB_BYTES / (chunkRows * rowBytes)),
          Math.ceil(MAX_SLAB_BYTES / rowBytes),
        );
  }

  /** Says that these rows are read next. Other threads, if there are any, start on them, and on no others. */
  expect([first, end]: Range): void {
    this.queue?.expect(Math.floor(first / this.slabRows), Math.ceil(end / this.slabRows));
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
        const { values, hold } = (await this.queue?.take(index)) ?? this.readPlainly(index);
        const [from, to] = rows.map((at) => (at - slabStart) * this.rowLength);
        yield { rows, values: values.subarray(from, to), hold };
        row = rows[1];
      }
    } finally {
      finish();
    }
  }

  /** Gives up what was read ahead. */
  close(): void {
    this.queue?.clear();
    this.last = undefined;
  }

  private readPlainly(index: number): Loaded {
    const { variable, slabRows } = this;
    if (this.last?.index !== index) {
      const values = variable.read([index * slabRows, Math.min(variable.shape[0], (index + 1) * slabRows)]);
      this.last = { index, loaded: { values, hold: () => () => {} } };
    }
    return this.last.loaded;
  }
}

/** The chunks of a variable, if each holds whole rows, as the archives store profiles. */
export function wholeRowChunks(variable: Variable): Chunks | undefined {
  const { shape, chunkShape } = variable;
  return `${chunkShape?.slice(1)}` === `${shape.slice(1)}` ? variable.chunks() : undefined;
}

export interface Loaded {
  values: NumericArray;
  /** Makes the values last until the function that this returns is called. */
  hold(): () => void;
}

/** A chunk that is inflated or on its way. Its buffer is reused once the queue and every holder have let go. */
interface Started {
  values: Promise<NumericArray>;
  isSettled: boolean;
  buffer: Uint8Array<ArrayBuffer>;
  holders: number;
}

/** Enough to keep the other cores inflating while this thread starts the output, or computes and writes. */
const AHEAD_BYTES = 12 * 2 ** 20;
const MAX_CHUNKS_AHEAD = 48;

/** Inflates a variable's chunks in order, with other threads working ahead if the inflater has any. */
export class InflatingQueue {
  private readonly started = new Map<number, Started>();
  /** How many chunks the other threads are given. Up to twice as many are inflated ahead. */
  private readonly depth: number;
  private pending = 0;
  /** No chunk from this one on is inflated ahead. */
  private end = 0;
  /** Room for an inflated chunk and a byte more, and after that for the largest stored one. */
  private readonly bufferBytes: number;

  constructor(private readonly chunks: Chunks) {
    const { inflater, bytes, stored } = chunks;
    this.depth = inflater.later ? Math.min(MAX_CHUNKS_AHEAD, Math.floor(AHEAD_BYTES / bytes)) : 0;
    this.bufferBytes = bytes + 1 + stored.largest;
  }

  /** Its values last until another chunk is taken. Nothing if it was never written. */
  async take(index: number): Promise<Loaded | undefined> {
    const last = Math.max(index, this.lastAhead(index));
    this.drop((other) => other < index || other > last);
    this.startFrom(index);
    this.start(index, false);
    const chunk = this.started.get(index);
    if (!chunk) return undefined;
    // Only a turn of the event loop tells what the other threads have finished.
    if (this.depth > 0) await new Promise(setImmediate);
    // Sooner than wait for them, this thread inflates the chunks after theirs.
    for (let next = index + 1; next <= last && !chunk.isSettled; next++) {
      if (this.start(next, false)) await new Promise(setImmediate);
    }
    return { values: await chunk.values, hold: () => hold(chunk) };
  }

  /** Says that the chunks from `first` up to `end` are taken next. */
  expect(first: number, end: number): void {
    this.end = end;
    this.startFrom(first);
  }

  clear(): void {
    this.drop(() => true);
  }

  private lastAhead(index: number): number {
    return Math.min(index + 2 * this.depth, this.end - 1);
  }

  /** Gives the other threads work. */
  private startFrom(first: number): void {
    for (let index = first; index <= this.lastAhead(first) && this.pending < this.depth; index++)
      this.start(index, true);
  }

  private drop(isUnwanted: (index: number) => boolean): void {
    for (const [index, chunk] of this.started) {
      if (!isUnwanted(index)) continue;
      this.started.delete(index);
      if (chunk.isSettled) letGo(chunk);
      else Promise.allSettled([chunk.values]).then(() => letGo(chunk));
    }
  }

  /** Says whether there was anything to start. */
  private start(index: number, isLater: boolean): boolean {
    const stored = this.chunks.stored.get(index);
    if (!stored || this.started.has(index)) return false;
    const buffer = borrowBuffer(this.bufferBytes);
    const chunk = { values: this.load(stored, buffer, isLater), isSettled: false, buffer, holders: 1 };
    const settle = (): void => {
      chunk.isSettled = true;
      this.pending--;
    };
    this.pending++;
    // A failure ahead is reported when its turn comes, and not at all if it never does.
    chunk.values.then(settle, settle);
    this.started.set(index, chunk);
    return true;
  }

  private async load(
    { position, size }: StoredChunk,
    buffer: Uint8Array<ArrayBuffer>,
    isLater: boolean,
  ): Promise<NumericArray> {
    const { chunks } = this;
    const { source, inflater } = chunks;
    const room = buffer.subarray(0, chunks.bytes + 1);
    const space = buffer.subarray(room.length, room.length + size);
    const stored = space.subarray(0, source.readInto(space, position));
    try {
      return chunks.valuesOf(
        room,
        isLater && inflater.later ? await inflater.later(stored, room) : inflater.now(stored, room),
      );
    } catch (cause) {
      throw new FileError(source.name, explainCorruption(chunks.variable.path), { cause });
    }
  }
}

function hold(chunk: Started): () => void {
  chunk.holders++;
  return () => letGo(chunk);
}

function letGo(chunk: Started): void {
  if (--chunk.holders === 0) returnBuffer(chunk.buffer);
}

/** Chunk buffers between uses. Reusing them spares a page fault for every 4 KiB, and the collector's work. */
const spares: Uint8Array<ArrayBuffer>[] = [];
const MAX_SPARE_BYTES = 96 * 2 ** 20;

/** At least `length` bytes, holding anything. */
function borrowBuffer(length: number): Uint8Array<ArrayBuffer> {
  const spare = spares.pop();
  return spare && spare.length >= length ? spare : new Uint8Array(length);
}

function returnBuffer(buffer: Uint8Array<ArrayBuffer>): void {
  if ((spares.length + 1) * buffer.length <= MAX_SPARE_BYTES) spares.push(buffer);
}
