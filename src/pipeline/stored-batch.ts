/**
 * Runs a batch straight from the file's chunks. On the CPU, one thread reads them, inflates them into its kernel's
 * memory, and solves them while they are in the cache. That is a solver thread if one is free, and else the caller.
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
export interface SolverPool {
  /** The most batches that may be under way. */
  readonly depth: number;
  /** Finds a solver for the next of `left` pieces of work. If all are busy, the caller must do that piece itself. */
  find(left: number): Promise<Solver | undefined>;
}

/** Each method gives undefined if the solver fails, whatever the cause. */
interface Solver {
  solve(source: ByteSource, slab: SlabLocation, rays: Rays, task: Task): Promise<Int16Array | undefined>;
  /** Takes `room` away from the caller, and gives its memory back in the answer. */
  inflate(source: ByteSource, slab: SlabLocation, room: ArrayBuffer): Promise<Slab | undefined>;
}

/** Small chunks go to a solver in groups of at least this many bytes, to save messages. */
const PIECE_BYTES = 2 ** 19;

/** The batches of one run over one variable's chunks. */
export class StoredBatches {
  /** Reusing the memory of a GPU's profiles spares a page fault for every 4 KiB. */
  private readonly spares: ArrayBuffer[] = [];

  constructor(
    private readonly chunks: Chunks,
    private readonly solvers?: SolverPool,
  ) {}

  /** Reading a block inflates all of each chunk that it cuts, which is a waste if the chunks are far taller. */
  suits({ scans: [first, end] }: ScanBlock): boolean {
    return 2 * (end - first) > this.chunks.shape[0];
  }

  /** Starts a block on the CPU, and does not wait for a solver's results. `left` counts the batches from this one on. */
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
    const solver = await this.solvers?.find(left);
    const helped = solver?.solve(source, slab, rays, task).then((results) => results ?? solveHere());
    return { results: helped ?? solveHere(reusable) };
  }

  /** Reads a block for a GPU. The solvers share the inflating. */
  async read(block: ScanBlock): Promise<Batch> {
    const { chunks, solvers, spares } = this;
    const [first, end] = block.scans;
    const [chunkScans] = chunks.shape;
    const batch = await block.readBatch([]);
    const chunkRowBytes = chunkScans * batch.layout.raysPerScan * profileBytes(batch.layout);
    const step = chunkScans * Math.ceil(PIECE_BYTES / chunkRowBytes);
    const readHere = (slab: SlabLocation, room?: ArrayBuffer): Slab =>
      readSlab(chunks.source, slab, room && new Uint8Array(room)) as Slab;
    const pieces: { slab: SlabLocation; values: Slab | Promise<Slab | undefined> }[] = [];
    let inflated: (Slab | undefined)[];
    try {
      for (let scan = first - (first % step); scan < end; scan += step) {
        const slab = chunks.locate([Math.max(first, scan), Math.min(end, scan + step)]);
        const spare = spares.pop();
        const room = spare && spare.byteLength >= slab.bytes ? spare : new ArrayBuffer(slab.bytes);
        const solver = await solvers?.find(Math.ceil((end - scan) / step));
        pieces.push({ slab, values: solver?.inflate(chunks.source, slab, room) ?? readHere(slab, room) });
      }
    } finally {
      // Even after a failure, no solver may still be reading when the file is closed.
      inflated = await Promise.all(pieces.map(({ values }) => values));
    }
    const slabs = pieces.map(({ slab }, at) => inflated[at] ?? readHere(slab));
    const release = (): void => {
      for (const { buffer } of slabs.splice(0)) spares.push(buffer as ArrayBuffer);
    };
    return { ...batch, slabs, release };
  }
}
