/** Times contestants in paired runs, and measures a program's memory. */
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';

const POLL_MS = 10;

/** `--rounds` sets how often each contestant runs, and `--dist` which build is measured. */
export const setup = { rounds: 5, dist: 'dist' };

/** A contestant may return a function that tidies up, which is not timed. */
export type Contestant = (() => Promise<unknown>) | undefined;

/** Runs the contestants in turn, so that all meet the same machine. Gives each one's seconds in every round. */
export function race(...contestants: Contestant[]): Promise<number[][]> {
  return raceBy(() => performance.now() / 1000, ...contestants);
}

/** The same by another clock, which counts seconds. An absent contestant gets NaN. */
export async function raceBy(clock: () => number, ...contestants: Contestant[]): Promise<number[][]> {
  const seconds = contestants.map((): number[] => []);
  for (let round = 0; round < setup.rounds; round++) {
    for (const [index, run] of contestants.entries()) {
      const start = clock();
      const tidyUp = await run?.();
      seconds[index].push(run ? clock() - start : Number.NaN);
      if (typeof tidyUp === 'function') tidyUp();
    }
  }
  return seconds;
}

export function median(values: number[]): number {
  const sorted = [...values].sort((one, other) => one - other);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

/** Shows the median and the range. */
export function spread(values: number[], digits: number): string {
  if (values.some(Number.isNaN)) return '-';
  const [middle, least, most] = [median(values), Math.min(...values), Math.max(...values)];
  return `${shown(middle, digits)} (${shown(least, digits)} to ${shown(most, digits)})`;
}

/** Divides round by round. */
export function ratio(seconds: number[], yardstick: number[]): string {
  return spread(
    seconds.map((each, round) => each / yardstick[round]),
    2,
  );
}

/** The columns of a table of `row`s. */
export const COLUMNS = ['Seconds', 'Ratio', 'To'];

export function row(name: string, seconds: number[], yardstick?: number[], to = ''): string[] {
  return [name, shown(median(seconds), 2), yardstick ? ratio(seconds, yardstick) : '', to];
}

/** The arguments of `mainlobe process` into `output`, which is emptied first, as it is before a user's first run. */
export function processCommand(output: string, ...args: string[]): string[] {
  rmSync(output, { recursive: true, force: true });
  return [process.execPath, join(setup.dist, 'cli.js'), 'process', '-o', output, ...args];
}

interface ProgramOptions {
  environment?: Record<string, string>;
  /** A callback that gets the process id again and again while the program runs. */
  watch?: (id: number) => void;
}

/** Runs a program to its exit. */
export async function runProgram(
  [program, ...args]: string[],
  { environment, watch }: ProgramOptions = {},
): Promise<void> {
  const env = { ...process.env, ...environment };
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
