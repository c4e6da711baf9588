import type { Command } from 'commander';
import type { Granule } from '../granule/granule.js';
import { addRoutineOptions, backendOption, type RoutineFlags } from './options.js';
import { withQuietDrivers } from './quiet.js';
import { report, reportProgress, reportTable, reportWarning } from './report.js';

interface CompareFlags extends RoutineFlags {
  archive?: string;
  json?: boolean;
}

export function addCompareCommand(program: Command): void {
  const command = program
    .command('compare')
    .description("score the result against the archive's bottom, or against a simulated granule's truth")
    .argument('<granule>', 'a Level 1B or 2A file')
    .option('--archive <file>', 'the Level 2A file of the same rays, which Level 1B needs');
  addRoutineOptions(command)
    .addOption(backendOption())
    .option('--json', 'print the scores as one JSON object')
    .addHelpText('after', '\nExample:\n  mainlobe compare GPMCOR_KUR.h5 --archive 2A.GPM.Ku.HDF5')
    .action((input: string, flags: CompareFlags) => withQuietDrivers(() => compare(input, flags)));
}

async function compare(input: string, flags: CompareFlags): Promise<void> {
  const { withRoutine } = await import('./routine-setup.js');
  const { describeEngine } = await import('../routine/engine.js');
  const { createNodeEngine } = await import('../gpu/engine.node.js');
  const { openGranuleFile, openPartnerFile } = await import('../granule/open.node.js');
  const { compareGranule, comparisonTable, scoresByGroup } = await import('../validate/compare.js');
  await withRoutine(flags, async (options, choice) => {
    const granule = await openGranuleFile(input, choice);
    const engine = await createNodeEngine(flags);
    let archive: Granule | undefined;
    try {
      reportProgress(`backend: ${describeEngine(engine)}`);
      archive = flags.archive === undefined ? undefined : await openPartnerFile(flags.archive, granule);
      const comparison = await compareGranule(granule, { ...options, engine }, archive);
      const { against } = comparison;
      if (!comparison.reference.some(Number.isFinite))
        reportWarning(`${input}: no ray has a value to score against`);
      if (flags.json)
        return report(JSON.stringify({ against, scores: Object.fromEntries(scoresByGroup(comparison)) }));
      const reference = against === 'truth' ? 'the simulated truth' : "the archive's bottom, in bins";
      report(`${input}, swath ${granule.swath}, method ${flags.method}, against ${reference}`);
      reportTable(comparisonTable(comparison));
    } finally {
      for (const open of [granule, archive, engine]) open?.close();
    }
  });
}
