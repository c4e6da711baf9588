import type { Command } from 'commander';
import { messageOf } from '../errors.js';
import { addRoutineOptions, type RoutineFlags } from './options.js';
import { withQuietDrivers } from './quiet.js';
import { report, reportError, reportProgress } from './report.js';

export function addVerifyCommand(program: Command): void {
  const command = program
    .command('verify')
    .description('run the shader and the CPU reference, and name every difference')
    .argument('<granule...>', 'Level 1B or 2A files');
  addRoutineOptions(command)
    .addHelpText('after', '\nExample:\n  mainlobe verify 2A.GPM.Ku.HDF5 --dem terrain.nc --method footprint')
    .action((inputs: string[], flags: RoutineFlags) => withQuietDrivers(() => verify(inputs, flags)));
}

async function verify(inputs: string[], flags: RoutineFlags): Promise<void> {
  const { withRoutine } = await import('./routine-setup.js');
  const { describeEngine } = await import('../routine/engine.js');
  const { createNodeEngine } = await import('../gpu/engine.node.js');
  const { withGranuleFile } = await import('../granule/open.node.js');
  const { checkParity, describeDifference } = await import('../validate/parity.js');
  await withRoutine(flags, async (options, choice) => {
    const engine = await createNodeEngine({ backend: 'gpu' });
    reportProgress(`backend: ${describeEngine(engine)}, against the CPU reference`);
    for (const input of inputs) {
      try {
        const { rays, differenceCount, differences } = await withGranuleFile(input, choice, (granule) =>
          checkParity(granule, { ...options, engine }),
        );
        for (const difference of differences) report(`${input}: ${describeDifference(difference)}`);
        report(
          `${input}: ${rays} rays, ${differenceCount === 0 ? 'no difference' : `${differenceCount} values differ`}`,
        );
        if (differenceCount > 0) process.exitCode = 1;
      } catch (error) {
        reportError(messageOf(error));
        process.exitCode = 1;
      }
    }
    engine.close();
  });
}
