/** The options of a run, their defaults, and their checks. */
import { type Selection, type SelectionOptions, toSelection } from '../granule/select/selection.js';
import { cpuEngine, type Engine } from '../routine/engine.js';
import { checkMethod, type Method, type Parameters, resolveParameters } from '../routine/parameters.js';
import type { Terrain } from '../terrain/grid.js';
import type { SolverPool } from './stored-batch.js';

export interface RunOptions extends SelectionOptions {
  /** The CPU by default. */
  engine?: Engine;
  /** `paper` by default. `footprint` needs `dem`. */
  method?: Method;
  dem?: Terrain;
  parameters?: Partial<Parameters>;
  /** Adds our own flag of precipitation, and its rate and phase at our bottom. */
  precipitation?: boolean;
  /** Adds the profiles, with a flag for each bin. */
  profiles?: boolean;
  /** Other threads that may take batches. Without them, the calling thread does all the host's work. */
  solvers?: SolverPool;
  signal?: AbortSignal;
  /** It is called after each batch, with the share of scans done. */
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
