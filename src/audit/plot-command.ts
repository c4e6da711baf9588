/** The `mainlobe plot` command that shows a ray as its output saw it. */
import { publicName } from '../io/address.js';
import type { OutputReader } from '../output/read.js';
import { defaultParameters } from '../routine/parameters.js';
import type { RayEcho } from './signs.js';

/** How an output was made. */
export interface Origin {
  granule: string;
  /** The options of `plot` that repeat the run, but for `--params`. */
  options: string[];
  /** As JSON, unless they are the defaults. */
  parameters?: string;
}

export function originOf(output: OutputReader): Origin {
  const granule = output.text('source_path') ?? output.text('source_granule') ?? '';
  const options = ['swath', 'band', 'method'].flatMap((name) => {
    const value = output.text(name);
    return value === undefined ? [] : [`--${name}`, value];
  });
  const parameters = output.text('parameters');
  return {
    granule: publicName(granule).replace(/^-/, './-'),
    options: [...options, ...demPathsOf(output).flatMap((path) => ['--dem', path])],
    parameters: parameters === JSON.stringify(defaultParameters) ? undefined : parameters,
  };
}

/** The library records a DEM's description but no path, which the user then has to put in place of `DEM`. */
function demPathsOf(output: OutputReader): string[] {
  if ((output.text('dem') ?? 'none') === 'none') return [];
  try {
    const paths: unknown = JSON.parse(output.text('dem_paths') ?? 'null');
    return Array.isArray(paths) ? paths.map(String) : ['DEM'];
  } catch (error) {
    if (error instanceof SyntaxError) return ['DEM'];
    throw error;
  }
}

/** For a POSIX shell. */
export function plotCommand(
  { granule, options }: Origin,
  { scan, ray }: RayEcho,
  files: { figure: string; parameters?: string },
): string {
  const parameters = files.parameters === undefined ? [] : ['--params', files.parameters];
  const place = ['--scan', String(scan), '--ray', String(ray)];
  return ['mainlobe', 'plot', granule, ...place, ...options, ...parameters, '-o', files.figure]
    .map(quoted)
    .join(' ');
}

function quoted(word: string): string {
  return /^[\w./:@+,-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;
}
