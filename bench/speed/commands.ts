/** The whole command, from start to exit: its time and its memory. */
import { mkdirSync, rmSync, symlinkSync } from 'node:fs';
import { basename, join, resolve } from 'node:path';
import { withGranuleFile } from '../../src/granule/open.node.js';
import {
  COLUMNS,
  type Contestant,
  peakMemory,
  processCommand,
  race,
  row,
  runProgram,
  setup,
  spread,
} from './measure.js';
import { type Orbit, python } from './orbits.js';

const RUN_LENGTH = 6;
/** Memory varies little, so it needs fewer runs than time does. */
const MEMORY_ROUNDS = 3;
const READ_WITH_H5PY = 'import sys, h5py; h5py.File(sys.argv[1])[sys.argv[2]][...]';

export function commandContestant(
  scratch: string,
  args: string[],
  environment?: Record<string, string>,
): Contestant {
  const output = join(scratch, 'out');
  return async () => {
    await runProgram(processCommand(output, ...args), { environment });
    return () => rmSync(output, { recursive: true });
  };
}

export function footprintFlags({ path, dem }: Orbit): string[] {
  return [path, '--dem', dem, '--method', 'footprint'];
}

/** The yardstick is a Python process that only reads the profile array. */
async function h5pyContestant(path: string): Promise<Contestant> {
  const variable = await withGranuleFile(path, {}, async ({ variables }) => variables.profiles.path);
  const program = python;
  return program ? () => runProgram([program, '-c', READ_WITH_H5PY, path, variable]) : undefined;
}

/** A folder in which `granule` stands `count` times, under different names. */
export function repeated(scratch: string, granule: string, count: number): string {
  const folder = join(scratch, `${count}-of-${basename(granule)}`);
  mkdirSync(folder);
  for (let copy = 0; copy < count; copy++) symlinkSync(resolve(granule), join(folder, `${copy}.h5`));
  return folder;
}

export async function commandTable(orbit: Orbit, scratch: string): Promise<string[][]> {
  const [h5py, one, precipitation, withoutLibdeflate, footprint, many] = await race(
    await h5pyContestant(orbit.path),
    commandContestant(scratch, [orbit.path]),
    commandContestant(scratch, [orbit.path, '--precipitation']),
    commandContestant(scratch, [orbit.path], { MAINLOBE_NO_LIBDEFLATE: '1' }),
    commandContestant(scratch, footprintFlags(orbit)),
    commandContestant(scratch, [repeated(scratch, orbit.path, RUN_LENGTH)]),
  );
  const each = many.map((seconds) => seconds / RUN_LENGTH);
  return [
    ['2A Ku, start to exit', ...COLUMNS],
    row("h5py's bare read", h5py),
    row('One orbit', one, h5py, 'h5py'),
    row('One orbit, without libdeflate', withoutLibdeflate, h5py, 'h5py'),
    row('One orbit, DEM and footprint', footprint, h5py, 'h5py'),
    row('One orbit, `--precipitation`', precipitation, one, 'one orbit'),
    row(`Each of ${RUN_LENGTH} orbits`, each, h5py, 'h5py'),
  ];
}

/** The job that users run most: two bands, a DEM under the whole orbit, and the footprint method. */
export async function dprTable(orbit: Orbit, scratch: string): Promise<string[][]> {
  const [h5py, footprint] = await race(
    await h5pyContestant(orbit.path),
    commandContestant(scratch, footprintFlags(orbit)),
  );
  return [
    ['V07 DPR (simulated), start to exit', ...COLUMNS],
    row("h5py's bare read", h5py),
    row('One orbit, DEM and footprint', footprint, h5py, 'h5py'),
  ];
}

/** `runs` gives the arguments of each run by its name. */
export async function memoryTable(runs: Record<string, string[]>, scratch: string): Promise<string[][]> {
  const rows = [['Run', 'Peak memory, MiB']];
  for (const [name, args] of Object.entries(runs)) {
    const peaks: number[] = [];
    for (let round = 0; round < Math.min(MEMORY_ROUNDS, setup.rounds); round++)
      peaks.push(await peakMemory(processCommand(join(scratch, 'out'), ...args)).catch(unlessNoAdapter));
    rows.push([name, spread(peaks, 0)]);
  }
  return rows;
}

function unlessNoAdapter(error: Error): number {
  if (/WebGPU adapter|webgpu package/.test(error.message)) return Number.NaN;
  throw error;
}
