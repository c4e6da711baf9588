import { GpuError } from '../errors.js';
import type { Engine } from '../routine/engine.js';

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
