/** An engine runs a kernel on batches. This is what all engines offer, and the one for the CPU. */
import type { Batch, Layout } from './batch.js';
import type { Task } from './reference.js';
import { runOnCpu, simdFault } from './simd.js';

/** Where the kernel runs. Make one and use it for many granules. */
export interface EngineInfo {
  /** `auto` turns into `cpu` if its adapter fails. */
  readonly backend: 'gpu' | 'cpu';
  /** The adapter's name, or `CPU SIMD`, or `CPU reference` where WebAssembly SIMD does not run. */
  readonly adapter: string;
  /** Whether the adapter only imitates a GPU, on the CPU. */
  readonly isSoftware: boolean;
  /** Why `auto` gave its adapter up, or why the CPU runs without SIMD. */
  readonly warnings: readonly string[];
  /** Frees the buffers, and the device unless it is the caller's. */
  close(): void;
}

export type EngineName = Pick<EngineInfo, 'backend' | 'adapter' | 'isSoftware'>;

/** A batch where its kernel runs. It stays there, for any number of tasks, until it is released. */
export interface LoadedBatch {
  /** `SLOTS` values for each ray, in the memory of `reusable` results where that fits. */
  run(task: Task, reusable?: Int16Array): Promise<Int16Array>;
  release(): void;
}

export interface Engine extends EngineInfo {
  /** The most stored profiles that a batch should hold. */
  readonly batchBytes: number;
  /** The rays that a batch should hold all the same, to fill a GPU. */
  leastRays?(layout: Layout): number;
  /** Takes the batch over, and releases it once its profiles are no longer needed. */
  load(batch: Batch): LoadedBatch;
  /** The same device without its checks against the reference. */
  readonly unchecked?: Engine;
  /** Goes on as the CPU after this failure of the adapter, and says whether it may. */
  fallBack?(failure: Error): boolean;
}

export const cpuEngine: Engine = {
  backend: 'cpu',
  get adapter() {
    return simdFault() ? 'CPU reference' : 'CPU SIMD';
  },
  isSoftware: false,
  get warnings() {
    const fault = simdFault();
    return fault ? [`WebAssembly SIMD does not run here (${fault}); the slower CPU takes over`] : [];
  },
  // Small enough to stay in the cache, and for the next chunks to inflate meanwhile.
  batchBytes: 2.25 * 2 ** 20,
  load: (batch) => ({
    run: async (task, reusable) => runOnCpu(batch, task, reusable),
    release: () => batch.release(),
  }),
  close() {},
};

/** Loads a batch for a single task. */
export function runOnce(
  engine: Engine,
  batch: Batch,
  task: Task,
  reusable?: Int16Array,
): Promise<Int16Array> {
  const loaded = engine.load(batch);
  return loaded.run(task, reusable).finally(() => loaded.release());
}
