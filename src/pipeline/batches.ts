/** Cuts a source into batches, runs each on an engine with the terrain under it, and turns the results into bottoms. */

import { GpuError } from '../errors.js';
import type { RaySource, ScanBlock, Scans } from '../granule/source.js';
import { abortable, untilAborted } from '../io/abort.js';
import { type Bottoms, toBottoms } from '../output/bottoms.js';
import { type Batch, profileBytes, RayField } from '../routine/batch.js';
import { type Engine, runOnce } from '../routine/engine.js';
import { buildResponses } from '../routine/footprint/receive.js';
import { toKernelSettings } from '../routine/parameters.js';
import type { Task } from '../routine/reference.js';
import { tilesUnder } from '../terrain/under-rays.js';
import type { Run } from './options.js';
import { StoredBatches } from './stored-batch.js';
import { terrainLoader } from './terrain-under.js';

/** The scans in a chunk of the archive's profiles. */
const ARCHIVE_CHUNK_SCANS = 30;
/** On the CPU, a batch may be this many times its usual size, to hold whole chunks. */
const MOST_GROWTH = 8;
const FIELD_BYTES = Object.keys(RayField).length * Float32Array.BYTES_PER_ELEMENT;
/** These tiles take 22 MB. Scattered rays may lie over more, and then come in smaller batches. */
const MAX_TILES = 256;
/** A batch that must fill a GPU may have a tile for this many rays. An orbit has over 100 rays a tile. */
const RAYS_PER_TILE = 64;
/** While a GPU works on one batch and returns another, the host reads a third. */
const BATCHES_IN_FLIGHT = 2;

/** Some scans, ready for a kernel. */
export interface ReadBatch<S extends ScanBlock> {
  block: S;
  /** The caller releases it, or hands it to an engine. */
  batch: Batch;
  task: Task;
}

export interface SolvedBatch<S extends ScanBlock> {
  block: S;
  bottoms: Bottoms;
  /** The kernels' own integers, which hold the extras. */
  results: Int16Array;
}

/** A block with the task for it. `left` estimates the batches from this one to the last. */
interface PlannedBatch<S extends ScanBlock> {
  block: S;
  task: Task;
  left: number;
}

/** Cuts `scans` of a source into blocks of the engine's size. No result depends on where they are cut. */
async function* planBatches<S extends ScanBlock>(
  source: RaySource<S>,
  { engine, dem, method, parameters, signal, onProgress }: Run,
  [first, end]: Scans = [0, source.scanCount],
): AsyncGenerator<PlannedBatch<S>> {
  const settings = toKernelSettings(parameters, source);
  const responses = method === 'footprint' ? buildResponses(parameters, source.binSize) : undefined;
  const leastRays = engine.leastRays?.(source) ?? 0;
  const maxTiles = Math.max(MAX_TILES, leastRays / RAYS_PER_TILE);
  let { batchScans, chunkScans } = batchSize(source, engine, leastRays);
  const terrainUnder = dem && terrainLoader(source, dem);
  await abortable(source, signal, () => source.expect([first, end]));
  for (let scan = first; scan < end; ) {
    const scans: Scans = [scan, endOfBatch([scan, end], batchScans, chunkScans)];
    const read = await abortable(source, signal, () => source.read(scans));
    const tiles = dem && tilesUnder(read, method === 'footprint');
    if (tiles && tiles.size > maxTiles && batchScans > 1) {
      batchScans = Math.ceil(batchScans / 2);
      continue;
    }
    const { block, grids } =
      terrainUnder && tiles
        ? await abortable(source, signal, () => untilAborted(terrainUnder(read, tiles), signal))
        : { block: read };
    yield { block, task: { settings, grids, responses }, left: Math.ceil((end - scan) / batchScans) };
    scan = block.scans[1];
    onProgress?.((scan - first) / (end - first));
  }
}

/** How many scans a batch holds, and how many a chunk does. */
function batchSize(
  source: RaySource,
  engine: Engine,
  leastRays: number,
): Record<'batchScans' | 'chunkScans', number> {
  const { raysPerScan } = source;
  const scansThatFit = Math.floor(engine.batchBytes / (raysPerScan * (profileBytes(source) + FIELD_BYTES)));
  const scansToFillGpu = ARCHIVE_CHUNK_SCANS * Math.ceil(leastRays / raysPerScan / ARCHIVE_CHUNK_SCANS);
  const chunkScans = source.chunks?.shape[0];
  const maxChunkScans = engine.backend === 'cpu' ? MOST_GROWTH * scansThatFit : scansThatFit;
  if (chunkScans === undefined || chunkScans > maxChunkScans || scansToFillGpu > scansThatFit)
    return { batchScans: Math.max(1, scansThatFit, scansToFillGpu), chunkScans: ARCHIVE_CHUNK_SCANS };
  return { batchScans: chunkScans * Math.max(1, Math.floor(scansThatFit / chunkScans)), chunkScans };
}

/** A batch ends with a chunk where it can, so that no chunk is inflated twice. */
function endOfBatch([first, end]: Scans, batchScans: number, chunkScans: number): number {
  const furthest = first + batchScans;
  if (furthest >= end) return end;
  return batchScans < chunkScans ? furthest : furthest - (furthest % chunkScans);
}

/** Reads `scans` of a source in batches of the engine's size. */
export async function* readBatches<S extends ScanBlock>(
  source: RaySource<S>,
  run: Run,
  scans?: Scans,
): AsyncGenerator<ReadBatch<S>> {
  for await (const { block, task } of planBatches(source, run, scans))
    yield { block, batch: await abortable(source, run.signal, () => block.readBatch()), task };
}

/**
 * The same batches, run. While a GPU or the solver threads work on some, this thread goes on with the next. The bottoms of
 * one last until the next is asked for, since fresh arrays for each would keep the garbage collector busy.
 */
export async function* runBatches<S extends ScanBlock>(
  source: RaySource<S>,
  run: Run,
  scans?: Scans,
): AsyncGenerator<SolvedBatch<S>> {
  const { engine, solvers, signal } = run;
  // Stored batches are read out of turn, where a wait for a server could not be aborted.
  const stored =
    source.chunks && !(signal && source.patiently) ? new StoredBatches(source.chunks, solvers) : undefined;
  const depth = engine.backend === 'gpu' ? BATCHES_IN_FLIGHT : (solvers?.depth ?? 0);
  const running: { block: S; task: Task; results: Promise<Int16Array>; isSettled: boolean }[] = [];
  let reusable: Int16Array | undefined;
  let bottoms: Bottoms | undefined;

  async function start({ block, task, left }: PlannedBatch<S>): Promise<{ results: Promise<Int16Array> }> {
    const into = reusable;
    reusable = undefined;
    if (!stored?.suits(block)) {
      const batch = await abortable(source, signal, () => block.readBatch());
      return { results: runOnce(engine, batch, task, into) };
    }
    if (engine.backend === 'cpu') return stored.solve(block, task, left, into);
    return { results: runOnce(engine, await stored.read(block), task, into) };
  }

  async function finishOldest(): Promise<SolvedBatch<S>> {
    const [{ block, task, results }] = running.splice(0, 1);
    reusable = await results;
    bottoms = toBottoms(reusable, task.settings, block, source.binSize, bottoms);
    return { block, bottoms, results: reusable };
  }

  try {
    for await (const planned of planBatches(source, run, scans)) {
      const batch = { ...planned, ...(await start(planned)), isSettled: false };
      running.push(batch);
      // A failure is reported when its turn comes.
      const settle = (): void => {
        batch.isSettled = true;
      };
      batch.results.then(settle, settle);
      while (running.length > depth || running[0]?.isSettled) yield finishOldest();
    }
    while (running.length > 0) yield finishOldest();
  } finally {
    await Promise.allSettled(running.map(({ results }) => results));
  }
}

/** Runs one batch at a time, and gives its profiles too. They are valid until the next batch is asked for. */
export async function* runWithProfiles<S extends ScanBlock>(
  source: RaySource<S>,
  run: Run,
  scans?: Scans,
): AsyncGenerator<ReadBatch<S> & SolvedBatch<S>> {
  for await (const { block, batch, task } of readBatches(source, run, scans)) {
    const results = await runOnce(run.engine, { ...batch, release() {} }, task);
    yield { block, batch, task, results, bottoms: toBottoms(results, task.settings, block, source.binSize) };
    batch.release();
  }
}

/**
 * Does `work` again from its start if the adapter fails and the engine may go on as the CPU. Nothing that a
 * failed adapter gave is kept, since only a few of its rays were checked.
 */
export async function withFallback<T>(engine: Engine, work: () => Promise<T>): Promise<T> {
  try {
    return await work();
  } catch (error) {
    if (error instanceof GpuError && engine.fallBack?.(error)) return work();
    throw error;
  }
}
