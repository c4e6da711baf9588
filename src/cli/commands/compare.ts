import type { Command } from 'commander';
import { adapterOption, addRoutineOptions, addSelectionOptions, backendOption } from '../options.js';
import { withQuietDrivers } from '../quiet-drivers.js';
import type { CompareFlags } from '../run/compare.js';

const EXAMPLES = `
Examples:
  mainlobe compare 2A.GPM.Ku.HDF5
  mainlobe compare @winter.txt --bbox 5,44,8,47 --dem etopo --method footprint --json
  mainlobe compare @winter.txt --dem etopo --method footprint --precipitation
  mainlobe compare GPMCOR_KUR.h5 --archive 2A.GPM.Ku.HDF5`;

export function addCompareCommand(program: Command): void {
  const command = program
    .command('compare')
    .description('say how much lower than the archive the result sees, or score it against a simulated truth')
    .argument(
      '<granule...>',
      'Level 1B or 2A files or addresses, folders, globs, or @list files; all are pooled',
    )
    .option(
      '--archive <file>',
      'the Level 2A file of the same rays, which Level 1B needs; also a folder, glob or @list; may be repeated',
      (name: string, earlier: string[] = []) => [...earlier, name],
    );
  addSelectionOptions(addRoutineOptions(command))
    .addOption(backendOption())
    .addOption(adapterOption())
    .option(
      '--precipitation',
      "also say how the occurrence, rate and total of precipitation differ from the archive's",
    )
    .option('--json', 'print the scores as one JSON object')
    .addHelpText('after', EXAMPLES)
    .action((names: string[], flags: CompareFlags) =>
      withQuietDrivers(async () => (await import('../run/compare.js')).compare(names, flags)),
    );
}
