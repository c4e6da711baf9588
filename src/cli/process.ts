import { join } from 'node:path';
import type { Command } from 'commander';
import { messageOf } from '../errors.js';
import { addRoutineOptions, backendOption, type RoutineFlags } from './options.js';
import { report, reportError, reportProgress, reportWarning } from './report.js';

export function addProcessCommand(program: Command): void {
  const command = program
    .command('process')
    .description('find the clutter-free bottom of granules, and write a netCDF file for each')
    .argument('<granule...>', 'Level 1B or 2A files')
    .requiredOption('-o, --output <folder>', 'where to write');
  addRoutineOptions(command)
    .addOption(backendOption())
    .addHelpText('after', '\nExample:\n  mainlobe process 2A.GPM.Ku.HDF5 -o out')
    .action(processAll);
}

async function processAll(inputs: string[], flags: RoutineFlags & { output: string }): Promise<void> {
  const { withRoutine } = await import('./routine-setup.js');
  const { describeEngine } = await import('../engine/engine.js');
  const { createNodeEngine } = await import('../gpu/engine.node.js');
  const { outputName } = await import('../output/name.js');
  const { processToFile } = await import('../output/process-file.node.js');
  const { describeTally } = await import('../pipeline/tally.js');
  await withRoutine(flags, async (options, choice) => {
    const engine = await createNodeEngine(flags);
    reportProgress(`backend: ${describeEngine(engine)}`);
    for (const input of inputs) {
      const output = join(flags.output, outputName(input, choice));
      try {
        const { tally, warnings } = await processToFile(input, output, { ...options, ...choice, engine });
        for (const warning of warnings) reportWarning(`${input}: ${warning}`);
        report(`${output}: ${describeTally(tally)}`);
      } catch (error) {
        reportError(messageOf(error));
        process.exitCode = 1;
      }
    }
    engine.close();
  });
}
