import { type Command, Option } from 'commander';
import { AccessError, messageOf } from '../../errors.js';
import { publicName } from '../../io/address.js';
import type { RoutineFlags } from '../../pipeline/options.node.js';
import { adapterOption, addExtraOptions, addRoutineOptions } from '../options.js';
import { withQuietDrivers } from '../quiet-drivers.js';
import { describeEngine, report, reportError, reportProgress, reportWarning } from '../report.js';

type VerifyFlags = RoutineFlags & { backend: 'gpu' | 'cpu' };

export function addVerifyCommand(program: Command): void {
  const command = program
    .command('verify')
    .description('run the shader, the SIMD kernel and the reference, and name every difference')
    .argument('<granule...>', 'Level 1B or 2A files');
  addExtraOptions(addRoutineOptions(command))
    .addOption(
      new Option('--backend <name>', 'cpu leaves out the shader').choices(['gpu', 'cpu']).default('gpu'),
    )
    .addOption(adapterOption())
    .addHelpText('after', '\nExample:\n  mainlobe verify 2A.GPM.Ku.HDF5 --dem terrain.nc --method footprint')
    .action((inputs: string[], flags: VerifyFlags) => withQuietDrivers(() => verify(inputs, flags)));
}

async function verify(inputs: string[], flags: VerifyFlags): Promise<void> {
  const { withRoutine } = await import('../../pipeline/options.node.js');
  const { createNodeEngine } = await import('../../gpu/engine.node.js');
  const { cpuEngine } = await import('../../routine/engine.js');
  const { withGranuleFile } = await import('../../granule/open.node.js');
  const { checkParity, describeDifference } = await import('../../validate/parity.js');
  const { Review } = await import('../../pipeline/review.js');
  await withRoutine(flags, async (options, choice) => {
    const engine = await createNodeEngine({
      backend: flags.backend,
      adapter: flags.adapter,
      method: options.method,
    });
    const compared = [...new Set([engine, cpuEngine])].map(describeEngine).join(' and ');
    reportProgress(`backend: ${compared}, against the CPU reference`);
    for (const warning of cpuEngine.warnings) reportWarning(warning);
    const verifyOne = (input: string): Promise<void> =>
      withGranuleFile(input, choice, async (granule) => {
        const name = publicName(input);
        const review = new Review(granule, options);
        const { rays, differenceCount, differences } = await checkParity(
          granule,
          { ...options, engine },
          review,
        );
        for (const warning of review.warnings) reportWarning(`${name}: ${warning}`);
        for (const difference of differences) report(`${name}: ${describeDifference(difference)}`);
        report(
          `${name}: ${rays} rays, ${differenceCount === 0 ? 'no difference' : `${differenceCount} values differ`}`,
        );
        if (differenceCount > 0) process.exitCode = 1;
      });
    try {
      for (const input of inputs) {
        await verifyOne(input).catch((error: unknown) => {
          // A missing login would be the same for every input.
          if (error instanceof AccessError) throw error;
          reportError(messageOf(error));
          process.exitCode = 1;
        });
      }
    } finally {
      engine.close();
    }
  });
}
