import { type Command, InvalidArgumentError, Option } from 'commander';
import type { PlotChoice } from '../draw/plot.js';
import { addRoutineOptions, type RoutineFlags } from './options.js';
import { report, reportProgress, reportWarning } from './report.js';

const EXAMPLES = `
Examples:
  mainlobe plot pass.HDF5 -o map.png
  mainlobe plot pass.HDF5 --ray 24 -o along.png
  mainlobe plot pass.HDF5 --scan 30 --ray 10 -o profile.svg`;

export function addPlotCommand(program: Command): void {
  const command = program
    .command('plot')
    .description("draw a ray's profile, a cross-section or a map of the blind zone")
    .argument('<granule>', 'a Level 1B or 2A file')
    .requiredOption('-o, --output <file>', 'a .png or .svg file')
    .option('--scan <number>', 'from 0; alone, a section across the track', parseIndex)
    .option('--ray <number>', 'from 0; alone, a section along the track; with --scan, a profile', parseIndex)
    .addOption(
      new Option('--scans <first-last>', 'the part of the track that a map or a section shows')
        .argParser(parseScans)
        .conflicts('scan'),
    );
  addRoutineOptions(command).addHelpText('after', EXAMPLES).action(plot);
}

async function plot(input: string, flags: RoutineFlags & PlotChoice & { output: string }): Promise<void> {
  const { figureFormat, saveFigure } = await import('../draw/save.node.js');
  figureFormat(flags.output);
  const { withRoutine } = await import('./routine-setup.js');
  const { plotGranule } = await import('../draw/plot.js');
  const { describeEngine } = await import('../routine/engine.js');
  const { withGranuleFile } = await import('../granule/open.node.js');
  const { resolveRun } = await import('../pipeline/options.js');
  const { warningsOf } = await import('../pipeline/tally.js');
  await withRoutine(flags, (options, choice) =>
    withGranuleFile(input, choice, async (granule) => {
      const run = resolveRun(options);
      const { svg, tally } = await plotGranule(granule, run, flags);
      reportProgress(`backend: ${describeEngine(run.engine)}`);
      // That rays hold no data is plain from the figure.
      const warnings = [...granule.warnings, ...(tally.missing < tally.rays ? warningsOf(tally) : [])];
      for (const warning of warnings) reportWarning(`${input}: ${warning}`);
      await saveFigure(flags.output, svg);
      report(flags.output);
    }),
  );
}

function parseIndex(text: string): number {
  if (!/^\d+$/.test(text)) throw new InvalidArgumentError('Give a whole number, from 0 up.');
  return Number(text);
}

function parseScans(text: string): [number, number] {
  const [first, last] = /^(\d+)-(\d+)$/.exec(text)?.slice(1).map(Number) ?? [1, 0];
  if (first > last) throw new InvalidArgumentError('Give the first scan and the last, such as 100-250.');
  return [first, last];
}
