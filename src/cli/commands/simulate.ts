import { type Command, InvalidArgumentError, Option } from 'commander';
import type { SimulationFiles } from '../../simulate/files.node.js';
import type { Place } from '../../simulate/geometry.js';
import { report } from '../report.js';

const EXAMPLES = `
Examples:
  mainlobe simulate -o pass.HDF5 --dem-output terrain.nc
  mainlobe simulate -o pass.HDF5 --dem srtm/ --instrument trmm --heading 70 --rain 0.3`;

export function addSimulateCommand(program: Command): void {
  program
    .command('simulate')
    .description('write a simulated granule whose true clutter-free bottom is known')
    .requiredOption('-o, --output <file>', 'the granule to write')
    .option('--instrument <name>', 'gpm (default), trmm or trmm-boosted')
    .option('--level <name>', '1B (default), or 2A with the weakened clutter of V07 and a stand-in retrieval')
    .option('--dem <path>', 'real terrain to fly over: a DEM file or a folder of tiles')
    .addOption(
      new Option('--scene <name>', 'generated terrain: coast (default), mountains, plain or sea').conflicts(
        'dem',
      ),
    )
    .option('--centre <lat,lon>', 'the middle of the pass (default: the middle of the DEM)', parsePlace)
    .option('--heading <degrees>', 'clockwise from north (default: 90)', parseNumber)
    .option('--scans <count>', 'about 5 km each, up to 2000 (default: 60)', parseNumber)
    .option('--rain <share>', 'of rays in rain, 0 to 1 (default: 0.5)', parseNumber)
    .option('--seed <number>', 'for terrain, rain and noise (default: 1)', parseNumber)
    .option(
      '--terrain-error <metres>',
      'raise the land in the terrain fields and --dem-output only',
      parseNumber,
    )
    .option('--terrain-shift <metres>', 'move that terrain north', parseNumber)
    .option('--dem-output <file>', 'also write the 30" terrain under the pass, for `process --dem`')
    .addHelpText('after', EXAMPLES)
    .action(async (options: SimulationFiles) => {
      const { simulateToFiles } = await import('../../simulate/files.node.js');
      const { rays, raysInRain, raysWithoutTruth } = await simulateToFiles(options);
      report(
        `${options.output}: ${rays} simulated rays, ${raysInRain} in rain, ${raysWithoutTruth} without truth`,
      );
      if (options.demOutput !== undefined) report(`${options.demOutput}: the terrain under them`);
    });
}

function parseNumber(text: string): number {
  if (text.trim() === '' || !Number.isFinite(Number(text))) throw new InvalidArgumentError('Give a number.');
  return Number(text);
}

function parsePlace(text: string): Place {
  const parts = text.split(',');
  if (parts.length !== 2) throw new InvalidArgumentError('Give degrees north and east, such as 28.7,83.5.');
  return { latitude: parseNumber(parts[0]), longitude: parseNumber(parts[1]) };
}
