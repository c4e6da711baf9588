/** The options of a run, their defaults, and their checks. */
import { messageOf, UsageError } from '../errors.js';
import { type Selection, type SelectionOptions, toSelection } from '../granule/select/selection.js';
import { cpuEngine, type Engine } from '../routine/engine.js';
import { METHODS, type Method, type Parameters, resolveParameters } from '../routine/parameters.js';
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

export function checkMethod(method: Method, hasDem: boolean): void {
  if (!METHODS.includes(method))
    throw new UsageError(`the method must be one of ${METHODS.join(', ')}, not ${method}`);
  if (method === 'footprint' && !hasDem) {
    throw new UsageError('the footprint method needs a DEM: give --dem (`dem` in the library)');
  }
}

/** Parses the text of a parameter file. What it leaves out takes its default. It may name the method that it is for. */
export function parseParameters(name: string, text: string): { parameters: Parameters; method?: Method } {
  try {
    const { method: named, ...given }: { method?: unknown } = parseObject(text);
    const method = (typeof named === 'string' ? named.trim().toLowerCase() : named) as Method | undefined;
    if (method !== undefined) checkMethod(method, true);
    return { parameters: resolveParameters(given), method };
  } catch (cause) {
    throw new UsageError(`${name}: ${messageOf(cause)}`, { cause });
  }
}

function parseObject(text: string): object {
  const expected = 'write a JSON object such as {"dryGuard": 250}';
  let parsed: unknown;
  try {
    // Word processors put in spaces that JSON does not count as such.
    parsed = JSON.parse(text.replace(/[^\S\r\n]/g, ' '));
  } catch (cause) {
    throw new UsageError(`it is not JSON (${messageOf(cause)}); ${expected}`);
  }
  if (typeof parsed !== 'object' || parsed === null || Array.isArray(parsed)) throw new UsageError(expected);
  return Object.fromEntries(Object.entries(parsed).map(([name, value]) => [name.trim(), value]));
}
