import { FileError } from '../errors.js';
import type { StoredChunk } from './chunk-index.js';
import type { Chunks } from './chunks.js';
import { explainCorruption } from './sniff.js';
import { borrowBuffer, returnBuffer } from './spare-buffers.js';
import type { NumericArray } from './variable.js';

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
