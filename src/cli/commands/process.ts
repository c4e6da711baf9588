import { type Command, InvalidArgumentError } from 'commander';
import type { Shard } from '../../jobs/plan.js';
import type { Pool } from '../../jobs/pool.js';
import {
  adapterOption,
  addExtraOptions,
  addRoutineOptions,
  addSelectionOptions,
  backendOption,
  countUpTo,
} from '../options.js';
import type { ProcessFlags } from '../run/process.js';

const MAX_JOBS = 1024;
/** Each device takes some of the GPU's memory, and a few keep it busy. */
const GPU_JOBS = 4;
const MAX_TIMEOUT_SECONDS = 86_400;
const EXAMPLES = `
Examples:
  mainlobe process 2A.GPM.Ku.HDF5 -o out
  mainlobe process gpm/2014 'trmm/**/1B.*' @more.txt -o out --dem terrain.nc
  mainlobe process @winter.txt --bbox 5,44,8,47 --dem etopo --method footprint -o out
  mainlobe process @winter.txt --bbox 5,44,8,47 --precipitation --profiles -o out
  mainlobe process gpm -o out --shard 0/4 --json > shard-0.jsonl

Run the same command again to resume: outputs that are up to date are skipped.`;

export function addProcessCommand(program: Command, pool: Pool): void {
  const command = program
    .command('process')
    .description('find the clutter-free bottom of granules, and write a netCDF file for each')
    .argument(
      '<input...>',
      'Level 1B or 2A files, their https:// or s3:// addresses, folders, globs, or @list files with one a line',
    )
    .requiredOption('-o, --output <folder>', 'where to write', parseFolder);
  addExtraOptions(addSelectionOptions(addRoutineOptions(command)))
    .addOption(backendOption())
    .addOption(adapterOption())
    .option(
      '-j, --jobs <count>',
      'granules at a time (default: one a core, as memory allows)',
      countUpTo(MAX_JOBS),
    )
    .option('--gpu-jobs <count>', 'the most of those that run on the GPU', countUpTo(MAX_JOBS), GPU_JOBS)
    .option('--shard <I/N>', 'do only part I of N, counted from 0', parseShard)
    .option('--timeout <seconds>', 'give a granule up after this long without progress', parseTimeout, 300)
    .option('--overwrite', 'also redo outputs that are up to date')
    .option('--json', 'print one JSON record a granule')
    .addHelpText('after', EXAMPLES)
    .action(async (inputs: string[], flags: ProcessFlags) => {
      await (await import('../run/process.js')).processInputs(inputs, flags, pool);
    });
}

function parseFolder(text: string): string {
  if (text === '') throw new InvalidArgumentError('Give a folder.');
  return text;
}

function parseShard(text: string): Shard {
  const [, index, count] = (/^(\d{1,9})\/(\d{1,9})$/.exec(text) ?? []).map(Number);
  if (index < count) return { index, count };
  throw new InvalidArgumentError('Give I/N with I from 0 to N - 1, such as 0/4.');
}

function parseTimeout(text: string): number {
  if (Number(text) > 0 && Number(text) <= MAX_TIMEOUT_SECONDS) return Number(text);
  throw new InvalidArgumentError(`Give seconds, above 0 and up to ${MAX_TIMEOUT_SECONDS}.`);
}
