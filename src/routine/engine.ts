import { type Job, runReference } from './reference.js';

/** Where the kernel runs. Make one and use it for many granules. */
export interface EngineInfo {
  readonly backend: 'gpu' | 'cpu';
  /** The adapter's name, or `CPU reference`. */
  readonly adapter: string;
  /** Whether the adapter only imitates a GPU, on the CPU. */
  readonly isSoftware: boolean;
  /** Frees the buffers, and the device unless it is the caller's. */
  close(): void;
}

export interface Engine extends EngineInfo {
  /** The most that a batch may hold. */
  readonly batchBytes: number;
  /** `SLOTS` values for each ray. */
  run(job: Job): Promise<Int16Array>;
}

export const cpuEngine: Engine = {
  backend: 'cpu',
  adapter: 'CPU reference',
  isSoftware: false,
  // Small enough to stay in the cache, and for the next chunks to inflate meanwhile.
  batchBytes: 0.65 * 2 ** 20,
  run: async (job) => runReference(job),
  close() {},
};

/** For the line by which every run says what it used. */
export function describeEngine({ backend, adapter, isSoftware }: Omit<EngineInfo, 'close'>): string {
  return backend === 'cpu'
    ? 'cpu (reference)'
    : `gpu (${adapter}, ${isSoftware ? 'software' : 'hardware'} adapter)`;
}
