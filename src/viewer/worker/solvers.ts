/**
 * Solves a whole granule on all cores. Each thread opens the file itself, then reads, inflates and solves some pieces
 * of it. Only results cross between threads, so no shared memory is needed, and any static host can serve the page.
 */
import { proxy, type Remote, wrap } from 'comlink';
import { MainlobeError } from '../../errors.js';
import { createWebEngine } from '../../gpu/choose.js';
import type { Granule, GranuleBlock } from '../../granule/granule.js';
import { openGranuleSource } from '../../granule/open.js';
import type { SwathChoice } from '../../granule/product.js';
import type { Scans } from '../../granule/source.js';
import { loadLibrary } from '../../hdf5/library.js';
import { blobSource } from '../../io/bytes.js';
import type { GranuleResult } from '../../output/result.js';
import { GranuleRun } from '../../pipeline/granule-run.js';
import { resolveRun } from '../../pipeline/options.js';
import type { Engine } from '../../routine/engine.js';
import type { Terrain } from '../../terrain/grid.js';
import type { RunChoice } from '../protocol.js';
import { BatchCache, inTurn } from './cache.js';
import { type Opened, terrainOf } from './open.js';
import { readYardstick, type ScoredPart } from './scorer.js';

/** A worker with this name is a helper. Any other is the page's session. */
export const HELPER_NAME = 'helper';
/** A piece is at least this long. It is whole batches and whole chunks of the archive's profiles. */
const PIECE_SCANS = 240;
/** An orbit has only 34 pieces, and each thread loads its own HDF5 library. */
const MAX_THREADS = 16;

/** The results of one batch, as plain data. */
interface Solved extends ScoredPart {
  block: Omit<GranuleBlock, 'readBatch'>;
}

type SolvePiece = (choice: RunChoice, scans: Scans) => Promise<Solved[]>;

/** The page always shows the precipitation. */
function startRun({ granule, engine, dem }: BatchCache, choice: RunChoice): GranuleRun {
  return new GranuleRun(granule, resolveRun({ ...choice, engine, dem, precipitation: true }));
}

async function solvePiece(cache: BatchCache, choice: RunChoice, scans: Scans): Promise<Solved[]> {
  const seen: Omit<Solved, 'part'>[] = [];
  const parts = startRun(cache, choice).parts(
    (solved) => {
      const { readBatch: _, ...block } = solved.block;
      seen.push({ block, yardstick: readYardstick(cache.granule, solved) });
    },
    [scans],
  );
  const all: Solved[] = [];
  for await (const part of parts) all.push({ ...seen[all.length], part });
  return all;
}

/** What a helper thread offers. It holds one granule at a time. */
export class Helper {
  private engine?: Engine;
  private opened?: { granule: Granule; cache: BatchCache };

  open(file: File, choice: SwathChoice, backend: Engine['backend'], tile?: Terrain['tile']): Promise<void> {
    this.close();
    return inTurn(async () => {
      this.engine ??= await createWebEngine({ backend });
      const granule = await openGranuleSource(await blobSource(file.name, file), choice);
      this.opened = { granule, cache: new BatchCache(granule, this.engine, tile && terrainOf('', tile)) };
    });
  }

  solve(choice: RunChoice, scans: Scans): Promise<Solved[]> {
    return inTurn(() => {
      if (!this.opened) throw new DOMException('the granule was closed', 'AbortError');
      return solvePiece(this.opened.cache, choice, scans);
    });
  }

  close(): Promise<void> {
    return inTurn(() => {
      this.opened?.cache.close();
      this.opened?.granule.close();
      this.opened = undefined;
    });
  }

  async warmUp(): Promise<void> {
    await loadLibrary();
  }
}

export interface HelperThread {
  helper: Remote<Helper>;
  /** It rejects if the thread dies, since its calls would then never be answered. */
  death: Promise<never>;
}

/** Starts a helper for each core. They load while the user chooses a file. */
export function startHelpers(): HelperThread[] {
  return Array.from({ length: Math.min(MAX_THREADS, navigator.hardwareConcurrency) }, () => {
    const worker = new Worker(location.href, { type: 'module', name: HELPER_NAME });
    const death = new Promise<never>((_, reject) =>
      worker.addEventListener('error', (event) => {
        event.preventDefault();
        reject(new MainlobeError(`a worker failed (${event.message ?? 'it did not load'}); reload the page`));
      }),
    );
    const helper = wrap<Helper>(worker);
    // A failure here shows again when the helper is needed.
    Promise.allSettled([death, helper.warmUp()]);
    return { helper, death };
  });
}

/** The threads at work on one granule and DEM. Where helpers can do it, this thread stays free to draw. */
export class Solvers {
  private readonly cache: BatchCache;
  private readonly helpers: HelperThread[];
  private readonly threads: Promise<SolvePiece>[];
  /** A piece stays with the thread that first took it, since that thread has cached it. */
  private readonly pieces: { scans: Scans; owner?: SolvePiece }[] = [];

  constructor({ granule, file }: Opened, engine: Engine, dem: Terrain | undefined, helpers: HelperThread[]) {
    const { scanCount, swath, band, variables } = granule;
    const fillingScans = (engine.leastRays?.(granule) ?? 0) / granule.raysPerScan;
    // Two threads would both inflate a chunk that two pieces share.
    const chunkScans = variables.profiles.chunkShape?.[0] ?? 1;
    const length = chunkScans * Math.ceil(Math.max(PIECE_SCANS, fillingScans) / chunkScans);
    for (let scan = 0; scan < scanCount; scan += length)
      this.pieces.push({ scans: [scan, Math.min(scanCount, scan + length)] });
    this.cache = new BatchCache(granule, engine, dem);

    this.helpers = file && this.pieces.length > 1 ? helpers.slice(0, this.pieces.length) : [];
    const here: SolvePiece = async (choice, scans) => {
      // The page's messages are heard between pieces, so that it can draw, or stop the run.
      await new Promise((resume) => setTimeout(resume));
      return inTurn(() => solvePiece(this.cache, choice, scans));
    };
    const enlist = async ({ helper, death }: HelperThread): Promise<SolvePiece> => {
      const tile = dem && proxy((row: number, column: number) => dem.tile(row, column));
      await Promise.race([death, helper.open(file as File, { swath, band }, engine.backend, tile)]);
      return (choice, scans) => Promise.race([death, helper.solve(choice, scans)]);
    };
    this.threads = this.helpers.length > 0 ? this.helpers.map(enlist) : [Promise.resolve(here)];
    Promise.allSettled(this.threads);
  }

  async solve(
    choice: RunChoice,
    signal: AbortSignal,
    onProgress?: (share: number) => void,
  ): Promise<{ result: GranuleResult; parts: ScoredPart[] }> {
    const { pieces } = this;
    const solved: Solved[][] = [];
    let [done, hasFailed] = [0, false];
    const work = async (thread: Promise<SolvePiece>, number: number): Promise<void> => {
      const solve = await thread;
      // The threads start far apart, so that each reads its own part of the file straight through.
      const start = Math.floor((number * pieces.length) / this.threads.length);
      for (let step = 0; step < pieces.length; step++) {
        const index = (start + step) % pieces.length;
        const piece = pieces[index];
        signal.throwIfAborted();
        piece.owner ??= solve;
        if (hasFailed || piece.owner !== solve) continue;
        solved[index] = await solve(choice, piece.scans);
        onProgress?.(++done / pieces.length);
      }
    };
    await Promise.all(this.threads.map(work)).catch((error: unknown) => {
      hasFailed = true;
      // Closing a file under a stopped run causes failures that the user need not hear of.
      signal.throwIfAborted();
      throw error;
    });
    signal.throwIfAborted();

    const run = startRun(this.cache, choice);
    const batches = solved.flat();
    for (const { block, part } of batches) run.review.add({ block, bottoms: part });
    return {
      result: await run.join(batches.map(({ part }) => part)),
      parts: batches,
    };
  }

  close(): void {
    for (const { helper } of this.helpers) helper.close();
    inTurn(() => this.cache.close());
  }
}
