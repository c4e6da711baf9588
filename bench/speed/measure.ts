import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readFileSync } from 'node:fs';

const REPEATS = 3;
const POLL_MS = 10;

type Contestant = (() => Promise<unknown>) | undefined;

/**
 * Runs the contestants in turn, three times, so that all meet the same machine. Gives each one's best seconds.
 * A contestant may return a function that tidies up, which is not timed. One that is absent gets NaN.
 */
export function race(...contestants: Contestant[]): Promise<number[]> {
  return raceBy(() => performance.now() / 1000, ...contestants);
}

/** The same by another clock, which counts seconds. */
export async function raceBy(clock: () => number, ...contestants: Contestant[]): Promise<number[]> {
  const best = contestants.map((run) => (run ? Number.POSITIVE_INFINITY : Number.NaN));
  for (let round = 0; round < REPEATS; round++) {
    for (const [index, run] of contestants.entries()) {
      if (!run) continue;
      const start = clock();
      const tidyUp = await run();
      best[index] = Math.min(best[index], clock() - start);
      if (typeof tidyUp === 'function') tidyUp();
    }
  }
  return best;
}

interface ProgramOptions {
  environment?: Record<string, string>;
  /** Is given the process id while the program lives. */
  watch?: (id: number) => void;
}

/** Runs a program to its exit. */
export async function runProgram(
  [program, ...args]: string[],
  { environment, watch }: ProgramOptions = {},
): Promise<void> {
  // The size of the thread pool is set for the floor, and would override the command's own choice.
  const env = { ...process.env, UV_THREADPOOL_SIZE: undefined, ...environment };
  const child = spawn(program, args, { env, stdio: ['ignore', 'ignore', 'pipe'] });
  let errors = '';
  child.stderr.on('data', (text) => {
    errors += text;
  });
  const polling = watch && setInterval(() => watch(child.pid ?? 0), POLL_MS);
  const [code] = await once(child, 'close').finally(() => clearInterval(polling));
  if (code !== 0) throw new Error(`${program} failed: ${errors.slice(-500)}`);
}

/** The sum of the resident peaks of a program and its workers, in MiB. NaN without Linux's /proc. */
export async function peakMemory(command: string[]): Promise<number> {
  if (!existsSync('/proc/self/status')) return Number.NaN;
  const read = (path: string): string => {
    try {
      return readFileSync(path, 'utf8');
    } catch {
      return ''; // The process has just ended.
    }
  };
  const treeKibibytes = (id: number): number => {
    const own = Number(/VmHWM:\s*(\d+)/.exec(read(`/proc/${id}/status`))?.[1] ?? 0);
    const children = read(`/proc/${id}/task/${id}/children`).split(' ').filter(Boolean);
    return children.reduce((sum, child) => sum + treeKibibytes(Number(child)), own);
  };
  let peak = 0;
  const watch = (id: number): void => {
    peak = Math.max(peak, treeKibibytes(id));
  };
  await runProgram(command, { watch });
  return peak / 1024;
}

export function shown(value: number, digits: number): string {
  return Number.isFinite(value) ? value.toFixed(digits) : '-';
}
