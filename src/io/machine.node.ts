/** What this machine offers a run: cores, memory, and perhaps a GPU. */
import { existsSync } from 'node:fs';
import { availableParallelism, totalmem } from 'node:os';

/** Linux shows every GPU as one of these. */
const GPU_DEVICES = ['/dev/dri', '/dev/nvidiactl', '/dev/dxg'];
const MEBIBYTE = 2 ** 20;
const WORKER_BYTES = 600 * MEBIBYTE;

/** Without task affinity or cgroups, Slurm's variables are all that tells a task its share of the node. */
export function usableCores(environment: NodeJS.ProcessEnv = process.env): number {
  return least(
    availableParallelism(),
    Number(environment.SLURM_CPUS_PER_TASK),
    Number(environment.SLURM_CPUS_ON_NODE),
  );
}

/** A worker for each core that this process may use, as far as its memory goes. */
export function defaultJobs(environment: NodeJS.ProcessEnv = process.env): number {
  const cores = usableCores(environment);
  const memory = least(
    totalmem(),
    process.constrainedMemory(),
    Number(environment.SLURM_MEM_PER_NODE) * MEBIBYTE,
    Number(environment.SLURM_MEM_PER_CPU) * MEBIBYTE * cores,
  );
  return Math.max(1, Math.min(cores, Math.floor(memory / WORKER_BYTES)));
}

/** A limit that is unset or 0 is no limit. */
function least(...limits: number[]): number {
  return Math.min(...limits.filter((limit) => limit > 0));
}

/** Where this is false, probing for hardware only costs time. */
export function mayHaveGpu(): boolean {
  // With this variable of Dawn's, a user picks its backend.
  return (
    process.platform !== 'linux' || Boolean(process.env.DAWNNODE_BACKEND) || GPU_DEVICES.some(existsSync)
  );
}
