import { UsageError } from '../errors.js';
import { type Selection, type SelectionOptions, toSelection } from '../granule/selection.js';
import { cpuEngine, type Engine } from '../routine/engine.js';
import { METHODS, type Method, type Parameters, resolveParameters } from '../routine/parameters.js';
import type { Terrain } from '../terrain/grid.js';

export interface RunOptions extends SelectionOptions {
  /** The CPU reference by default. */
  engine?: Engine;
  /** `paper` by default. `footprint` needs `dem`. */
  method?: Method;
  dem?: Terrain;
  parameters?: Partial<Parameters>;
  signal?: AbortSignal;
  /** Called after each batch, with the share of scans done. */
  onProgress?: (share: number) => void;
}

/** The options, checked and with their defaults. */
export interface Run extends RunOptions {
  engine: Engine;
  method: Method;
  parameters: Parameters;
  selection?: Selection;
}

export function resolveRun(options: RunOptions): Run {
  const { engine = cpuEngine, method = 'paper' } = options;
  checkMethod(method, options.dem !== undefined);
  const parameters = resolveParameters(options.parameters);
  return { ...options, engine, method, parameters, selection: toSelection(options) };
}

export function checkMethod(method: Method, hasDem: boolean): void {
  if (!METHODS.includes(method))
    throw new UsageError(`the method must be one of ${METHODS.join(', ')}, not ${method}`);
  if (method === 'footprint' && !hasDem) {
    throw new UsageError('the footprint method needs a DEM: give --dem (`dem` in the library)');
  }
}
