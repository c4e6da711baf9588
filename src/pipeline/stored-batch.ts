/**
 * Runs a batch straight from the file's chunks. On the CPU, one thread reads them, inflates them into its kernel's
 * memory, and solves them while they are in the cache. That thread is a helper if one is free, and else this one.
 */
import type { ScanBlock } from '../granule/source.js';
import type { Chunks } from '../hdf5/chunks.js';
import { readSlab, type SlabLocation } from '../hdf5/stored-slab.js';
import type { ByteSource } from '../io/bytes.js';
import { type Batch, profileBytes, type Slab } from '../routine/batch.js';
import type { Task } from '../routine/reference.js';
import { profileRoom, runOnCpu } from '../routine/simd.js';

/** A batch without its profiles. It is plain data. */
export type Rays = Omit<Batch, 'slabs' | 'release'>;

/** Other threads that a run may use. */
export interface Helpers {
  /** The most batches that may be under way. */
  readonly depth: number;
  /** A helper that can take one of the `left` pieces of work that remain, or nothing if the caller had better. */
  find(left: number): Promise<Helper | undefined>;
}

/** Each method gives undefined if the helper fails, whatever the cause. */
interface Helper {
  solve(source: ByteSource, slab: SlabLocation, rays: Rays, task: Task): Promise<Int16Array | undefined>;
  /** Takes `room` away from the caller, and gives its memory back in the answer. */
  inflate(source: ByteSource, slab: SlabLocation, room: ArrayBuffer): Promise<Slab | undefined>;
}

/** The work of a helper is worth its messages from about this many bytes. */
const PIECE_BYTES = 2 ** 19;

/** The batches of one run over one variable's chunks. */
export class StoredBatches {
  /** Reusing the memory of a GPU's profiles spares a page fault for every 4 KiB. */
  private readonly spares: ArrayBuffer[] = [];

  constructor(
    private readonly chunks: Chunks,
    private readonly helpers?: Helpers,
  ) {}

  /** A block inflates every chunk that it cuts, so one that is far shorter than they are is better read otherwise. */
  suits({ scans: [first, end] }: ScanBlock): boolean {
    return 2 * (end - first) > this.chunks.shape[0];
  }

  /** Starts on a block on the CPU. `left` counts the run's batches from this one on. */
  async solve(
    block: ScanBlock,
    task: Task,
    left: number,
    reusable?: Int16Array,
  ): Promise<{ results: Promise<Int16Array> }> {
    const { source } = this.chunks;
    const slab = this.chunks.locate(block.scans);
    const { slabs: _, release, ...rays } = await block.readBatch([]);
    const solveHere = async (into?: Int16Array): Promise<Int16Array> => {
      const slabs = [readSlab(source, slab, profileRoom(slab.bytes)) as Slab];
      return runOnCpu({ ...rays, slabs, release }, task, into);
    };
    const helper = await this.helpers?.find(left);
    const helped = helper?.solve(source, slab, rays, task).then((results) => results ?? solveHere());
    return { results: helped ?? solveHere(reusable) };
  }

  /** Reads a block for a GPU. The helpers share the inflating. */
  async read(block: ScanBlock): Promise<Batch> {
    const { chunks, helpers, spares } = this;
    const [first, end] = block.scans;
    const [height] = chunks.shape;
    const batch = await block.readBatch([]);
    const step =
      height * Math.ceil(PIECE_BYTES / (height * batch.layout.raysPerScan * profileBytes(batch.layout)));
    const pieces: Promise<Slab>[] = [];
    try {
      for (let scan = first - (first % step); scan < end; scan += step) {
        const slab = chunks.locate([Math.max(first, scan), Math.min(end, scan + step)]);
        const spare = spares.pop();
        const room = spare && spare.byteLength >= slab.bytes ? spare : new ArrayBuffer(slab.bytes);
        const helper = await helpers?.find(Math.ceil((end - scan) / step));
        const helped = helper?.inflate(chunks.source, slab, room);
        const readHere = (into?: Uint8Array): Slab => readSlab(chunks.source, slab, into) as Slab;
        pieces.push(
          helped?.then((values) => values ?? readHere()) ?? Promise.resolve(readHere(new Uint8Array(room))),
        );
        // A failure is reported below.
        Promise.allSettled(pieces.slice(-1));
      }
    } finally {
      // No helper may still be reading when the file is closed.
      await Promise.allSettled(pieces);
    }
    const slabs = await Promise.all(pieces);
    const release = (): void => {
      for (const { buffer } of slabs.splice(0)) spares.push(buffer as ArrayBuffer);
    };
    return { ...batch, slabs, release };
  }
}
