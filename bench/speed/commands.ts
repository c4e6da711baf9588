import { spawnSync } from 'node:child_process';
import { mkdirSync, rmSync, symlinkSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { libdeflateInflater } from '../../src/io/inflate.js';
import { inflateAll, inflateAllWith, loadChunks } from './floor.js';
import { peakMemory, race, runProgram, shown } from './measure.js';

const RUN_LENGTH = 12;
const METHOD_RUN_LENGTH = 4;
const ZLIB_ONLY = { MAINLOBE_NO_LIBDEFLATE: '1' };
const READ_WITH_H5PY = 'import sys, h5py; h5py.File(sys.argv[1])[sys.argv[2]][...]';

function processCommand(scratch: string, ...args: string[]): string[] {
  return [process.execPath, 'dist/cli.js', 'process', '-o', join(scratch, 'out'), ...args];
}

/** Each run starts without outputs, as a user's first does. */
function removeOutputs(scratch: string): void {
  rmSync(join(scratch, 'out'), { recursive: true, force: true });
}

function contestant(
  scratch: string,
  args: string[],
  environment?: Record<string, string>,
): () => Promise<() => void> {
  return async () => {
    await runProgram(processCommand(scratch, ...args), { environment });
    return () => removeOutputs(scratch);
  };
}

async function memoryOf(scratch: string, ...args: string[]): Promise<string> {
  const peak = await peakMemory(processCommand(scratch, ...args));
  removeOutputs(scratch);
  return shown(peak, 0);
}

/** A folder in which `granule` stands `count` times, under different names. */
function repeated(scratch: string, granule: string, count: number): string {
  const folder = join(scratch, `${count}-of-${granule.replace(/.*[\\/]/, '')}`);
  mkdirSync(folder);
  for (let copy = 0; copy < count; copy++) symlinkSync(resolve(granule), join(folder, `${copy}.h5`));
  return folder;
}

/** The whole command with default options, start to exit, beside h5py and the floor. */
export async function commandTable(orbits: Record<string, string>, scratch: string): Promise<string[][]> {
  const python = ['python3', '/usr/bin/python3'].find(
    (name) => spawnSync(name, ['-c', 'import h5py']).status === 0,
  );
  const libdeflate = libdeflateInflater();
  const columns: Record<string, number>[] = [];
  for (const path of Object.values(orbits)) {
    const stored = await loadChunks(path);
    const folder = repeated(scratch, path, RUN_LENGTH);
    const [h5py, floor, lowerFloor, one, many, oneWithZlib, manyWithZlib] = await race(
      python ? () => runProgram([python, '-c', READ_WITH_H5PY, path, stored.path]) : undefined,
      () => inflateAll(stored),
      libdeflate && (() => inflateAllWith(libdeflate, stored)),
      contestant(scratch, [path]),
      contestant(scratch, [folder]),
      libdeflate && contestant(scratch, [path], ZLIB_ONLY),
      libdeflate && contestant(scratch, [folder], ZLIB_ONLY),
    );
    const each = many / RUN_LENGTH;
    columns.push({
      'h5py reads the profiles, s': h5py,
      'The floor, s': floor,
      'The same inflating with libdeflate, s': lowerFloor,
      'One orbit, s': one,
      'One orbit to h5py': one / h5py,
      [`Each of ${RUN_LENGTH} orbits, s`]: each,
      'Each to the floor': each / floor,
      'Without libdeflate: one orbit to h5py': oneWithZlib / h5py,
      'Without libdeflate: each to the floor': manyWithZlib / RUN_LENGTH / floor,
    });
  }
  return [
    [`Whole command, with ${libdeflate ? 'libdeflate' : 'zlib'}`, ...Object.keys(orbits)],
    ...Object.keys(columns[0]).map((row) => [row, ...columns.map((column) => shown(column[row], 2))]),
  ];
}

/** What a DEM and the footprint method cost the whole command, on the CPU, with one worker. */
export async function methodTable(orbit: string, terrain: string, scratch: string): Promise<string[][]> {
  const common = [repeated(scratch, orbit, METHOD_RUN_LENGTH), '-j', '1', '--backend', 'cpu'];
  const jobs = {
    Default: [],
    'With a DEM': ['--dem', terrain],
    Footprint: ['--dem', terrain, '--method', 'footprint'],
  };
  const seconds = await race(
    ...Object.values(jobs).map((flags) => contestant(scratch, [...common, ...flags])),
  );
  return [
    [`${METHOD_RUN_LENGTH} orbits on the CPU, -j 1`, ...Object.keys(jobs)],
    ['Start to exit, s', ...seconds.map((each) => shown(each, 2))],
    ['To the default job', ...seconds.map((each) => shown(each / seconds[0], 2))],
  ];
}

/** `runs` gives the arguments of each. */
export async function memoryTable(
  runs: Record<string, string[]>,
  small: string,
  scratch: string,
): Promise<string[][]> {
  const many = [100, 1000].map((count): [string, string[]] => [
    `${count} short granules`,
    [repeated(scratch, small, count)],
  ]);
  const rows = [['Run', 'Peak memory, MiB']];
  for (const [name, args] of [...Object.entries(runs), ...many]) {
    rows.push([name, await memoryOf(scratch, ...args)]);
  }
  return rows;
}
