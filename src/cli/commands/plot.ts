import { type Command, InvalidArgumentError, Option } from 'commander';
import { MAPS, parsePlace, parseRange, parseSize, UNITS } from '../../draw/look.js';
import type { PlotChoice } from '../../draw/plot.js';
import { UsageError } from '../../errors.js';
import type { RoutineFlags } from '../../pipeline/options.node.js';
import { addRoutineOptions } from '../options.js';
import { describeEngine, report, reportProgress, reportWarning } from '../report.js';

type PlotFlags = RoutineFlags & Omit<PlotChoice, 'bbox'> & { output: string };

const EXAMPLES = `
Examples:
  mainlobe plot 2A.HDF5 --dem alps.tif --method footprint --map gain -o gain.png
  mainlobe plot 2A.HDF5 --dem alps.tif --method footprint --map change -o change.png
  mainlobe plot 2A.HDF5 --ray 24 --bbox 5,44,8,47 --units dbz -o along.png
  mainlobe plot 2A.HDF5 --at 45.2,5.7 --units dbz --range 10,60 -o profile.svg`;

export function addPlotCommand(program: Command): void {
  const command = program
    .command('plot')
    .description("draw a map, a cross-section or a ray's profile")
    .argument('<granule>', 'a Level 1B or 2A file, or its address')
    .requiredOption('-o, --output <file>', 'a .png or .svg file')
    .option('--scan <number>', 'from 0; alone, a section across the track', parseIndex)
    .option('--ray <number>', 'from 0; alone, a section along the track; with --scan, a profile', parseIndex);
  const options = [
    new Option('--at <LAT,LON>', 'the profile of the nearest ray; with --map, a ring round it')
      .argParser(parsePlace)
      .conflicts(['scan', 'ray']),
    new Option('--section <way>', 'with --at, a section through that ray').choices(['along', 'across']),
    new Option(
      '--map <colour>',
      "the blind zone's depth (the default), the gain over the archive, the quality flags, or the near-surface rate, its reflectivity or its change against the archive",
    )
      .choices(MAPS)
      .conflicts(['scan', 'ray', 'section']),
    new Option('--scans <first-last>', 'the part of the track that a map or a section shows')
      .argParser(parseScans)
      .conflicts('scan'),
    new Option('--bbox <W,S,E,N>', 'the part that a map or a section shows, in degrees'),
    new Option('--units <name>', 'of a section or a profile: db (above noise; the default) or dbz').argParser(
      parseUnits,
    ),
    new Option('--range <LOW,HIGH>', "of the colour bar, or of a profile's axis").argParser(parseRange),
    new Option('--size <WxH>', 'in pixels of the SVG; a PNG has 3 times as many a side').argParser(parseSize),
  ];
  for (const option of options) command.addOption(option);
  addRoutineOptions(command).addHelpText('after', EXAMPLES).action(plot);
}

async function plot(input: string, flags: PlotFlags): Promise<void> {
  if (flags.section && !flags.at) throw new UsageError('--section needs --at; or give --scan or --ray alone');
  if (flags.map === 'flags' && flags.range)
    throw new UsageError('a map of flags has no scale; leave out --range');
  const { figureFormat, saveFigure } = await import('../../draw/save.node.js');
  figureFormat(flags.output);
  const { withRoutine } = await import('../../pipeline/options.node.js');
  const { plotGranule } = await import('../../draw/plot.js');
  const { withGranuleFile } = await import('../../granule/open.node.js');
  const { resolveRun } = await import('../../pipeline/options.js');
  await withRoutine(flags, (options, choice) =>
    withGranuleFile(input, choice, async (granule) => {
      const run = resolveRun(options);
      const { svg, notes, warnings } = await plotGranule(granule, run, {
        ...flags,
        bbox: run.selection?.bbox,
      });
      for (const line of [`backend: ${describeEngine(run.engine)}`, ...notes]) reportProgress(line);
      for (const warning of warnings) reportWarning(`${granule.name}: ${warning}`);
      await saveFigure(flags.output, svg);
      report(flags.output);
    }),
  );
}

function parseUnits(text: string): PlotChoice['units'] {
  const units = UNITS.find((each) => each === text.toLowerCase());
  if (!units) throw new InvalidArgumentError(`Give ${UNITS.join(' or ')}.`);
  return units;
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
