/** Declares the options that several commands share. */
import { type Command, InvalidArgumentError, Option } from 'commander';

export function addRoutineOptions(command: Command): Command {
  const collect = (path: string, earlier: string[] = []): string[] => [...earlier, path];
  return command
    .option(
      '--dem <path>',
      'a DEM file, a folder of tiles, the address of a GeoTIFF, a file from `mainlobe terrain`, ' +
        'or etopo (global, fetched as needed and cached); may be repeated',
      collect,
    )
    .addOption(
      new Option('--method <name>', 'footprint needs --dem').choices(['paper', 'footprint']).default('paper'),
    )
    .option('--swath <name>', 'FS, NS, MS or HS (default: the first that holds data)')
    .option('--band <name>', 'ku or ka (default: ku, where the file has both)')
    .option('--params <file>', 'a JSON object of parameters to override');
}

export function addSelectionOptions(command: Command, things = 'scans'): Command {
  return command
    .option('--bbox <W,S,E,N>', `only the ${things} that touch this box, in degrees; it may cross 180`)
    .option(
      '--time <START/END>',
      `only the ${things} from START until just before END: dates or UTC instants`,
    );
}

export function addExtraOptions(command: Command): Command {
  return command
    .option('--precipitation', 'also flag precipitation, and give its rate and phase at the bottom')
    .option('--profiles', 'also give the profiles, with a flag for each bin');
}

export function adapterOption(): Option {
  return new Option('--adapter <which>', 'a number or a name, as `mainlobe doctor` lists them').argParser(
    (text) => (/^\d+$/.test(text) ? Number(text) : text),
  );
}

export function backendOption(): Option {
  return new Option(
    '--backend <name>',
    'auto takes a hardware GPU, or else the CPU; gpu also takes a software adapter',
  )
    .choices(['auto', 'gpu', 'cpu'])
    .default('auto');
}

export function countUpTo(most: number): (text: string) => number {
  return (text) => {
    if (/^\d+$/.test(text) && Number(text) >= 1 && Number(text) <= most) return Number(text);
    throw new InvalidArgumentError(`Give a whole number from 1 to ${most}.`);
  };
}
