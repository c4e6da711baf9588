/** Turns a command's flags into a run's options. Every command and every worker gets its options here. */
import { UsageError } from '../errors.js';
import type { Backend } from '../gpu/choose.js';
import { checkChoice, type SwathChoice } from '../granule/product.js';
import { selectionText, toSelection } from '../granule/select/selection.js';
import { readTextFile } from '../io/files.node.js';
import { checkMethod, type Method, type Parameters, resolveParameters } from '../routine/parameters.js';
import type { NamedTerrain } from '../terrain/open.node.js';
import type { RunOptions } from './options.js';
import { parseParameters } from './parameter-file.js';

/** The flags of every command that runs the routine. */
export interface RoutineFlags {
  dem?: string[];
  method: Method;
  swath?: string;
  band?: string;
  params?: string;
  backend?: Backend;
  adapter?: string | number;
  bbox?: string;
  time?: string;
  precipitation?: boolean;
  profiles?: boolean;
}

/** The flags, checked and in their usual spelling. They are plain data, so they can be sent to a worker. */
export interface RunSettings extends Omit<RoutineFlags, 'swath' | 'band' | 'params'> {
  choice: SwathChoice;
  parameters: Parameters;
}

export function checkFlags(flags: RoutineFlags): RunSettings {
  const { dem, method, backend, adapter, precipitation, profiles } = flags;
  checkMethod(method, dem !== undefined);
  const choice = checkChoice(flags);
  const selection = selectionText(toSelection(flags));
  return {
    dem,
    method,
    backend,
    adapter,
    precipitation,
    profiles,
    choice,
    ...selection,
    parameters: readParameterFile(flags.params, method),
  };
}

/** Opens the DEM that the settings name. The caller closes it. */
export async function openOptions(settings: RunSettings): Promise<RunOptions & { dem?: NamedTerrain }> {
  const { dem: paths, backend: _, adapter: __, choice: ___, ...options } = settings;
  const dem = paths && (await (await import('../terrain/open.node.js')).openTerrainPaths(paths));
  return { ...options, dem };
}

/** Checks the flags, opens the DEM that they name, and closes it after `work`. */
export async function withRoutine<T>(
  flags: RoutineFlags,
  work: (options: RunOptions, choice: SwathChoice) => Promise<T>,
): Promise<T> {
  const settings = checkFlags(flags);
  const options = await openOptions(settings);
  try {
    return await work(options, settings.choice);
  } finally {
    options.dem?.close();
  }
}

/** Reads a JSON object of parameters, such as an output's `parameters` attribute. Without a path, the defaults. */
export function readParameterFile(path?: string, method: Method = 'paper'): Parameters {
  if (path === undefined) return resolveParameters();
  const { parameters, method: savedFor = method } = parseParameters(path, readTextFile(path));
  if (savedFor === method) return parameters;
  throw new UsageError(
    `${path} is for the ${savedFor} method, not ${method}; give --method ${savedFor}, or remove "method" from the file`,
  );
}
