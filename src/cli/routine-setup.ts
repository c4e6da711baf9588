import { checkChoice, type SwathChoice } from '../granule/open.js';
import { selectionText, toSelection } from '../granule/select/selection.js';
import { checkMethod, type RunOptions } from '../pipeline/options.js';
import { readParameterFile } from '../pipeline/options.node.js';
import type { RoutineFlags } from './options.js';

/** Checks the flags, opens the DEM that they name, and closes it after `work`. */
export async function withRoutine<T>(
  flags: RoutineFlags,
  work: (options: RunOptions, choice: SwathChoice) => Promise<T>,
): Promise<T> {
  checkMethod(flags.method, flags.dem !== undefined);
  const choice = checkChoice(flags);
  const selection = selectionText(toSelection(flags));
  const parameters = readParameterFile(flags.params);
  const dem = flags.dem && (await (await import('../terrain/open.node.js')).openTerrainPaths(flags.dem));
  try {
    return await work({ method: flags.method, parameters, dem, ...selection }, choice);
  } finally {
    dem?.close();
  }
}
