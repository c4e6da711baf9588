/** All of the main entry, with paths, addresses, and an engine that finds adapters through Dawn. */

import { checkKind, misuse, watchClosing } from './arguments.js';
import { UsageError } from './errors.js';
import type { EngineOptions } from './gpu/choose.js';
import { createNodeEngine } from './gpu/engine.node.js';
import type { Granule } from './granule/granule.js';
import { openGranuleFile } from './granule/open.node.js';
import type { SwathChoice } from './granule/product.js';
import { isAddress } from './io/address.js';
import * as library from './library.js';
import type { GranuleResult } from './output/result.js';
import { collectResult } from './pipeline/granule-run.js';
import type { RunOptions } from './pipeline/options.js';
import { type FileReport, processToFile } from './pipeline/process-file.node.js';
import { solverPool } from './pipeline/solver-pool.node.js';
import { pathOf } from './remote/open.node.js';
import type { EngineInfo } from './routine/engine.js';

export * from './index.js';
export type { FileReport };

interface NodeOptions extends library.Options {
  /** The most threads that work on the granule, the caller's included. One by default. */
  threads?: number;
}

/** A path, or an address. */
type Place = string | URL;

function isPlace(file: unknown): file is Place {
  return typeof file === 'string' || file instanceof URL;
}

/** Chooses where the kernel runs: a hardware GPU, a software adapter or the CPU. Close it, or Node does not exit. */
export async function createEngine(options: EngineOptions = {}): Promise<EngineInfo> {
  return createNodeEngine(library.checkEngineOptions(options));
}

/** Opens a Level 1B or 2A granule of TRMM PR or GPM DPR. A string is a path or an address. */
export async function openGranule(
  file: Place | library.FileContent,
  choice: SwathChoice & Pick<library.Options, 'signal'> = {},
): Promise<library.OpenGranule> {
  if (!isPlace(file)) return library.openGranule(file, choice);
  const checked = library.checkSwathChoice(choice);
  library.checkSignal(choice.signal);
  return watchClosing(await openGranuleFile(`${file}`, { ...checked, signal: choice.signal }));
}

/** Opens DEM files, folders of them, addresses, a file from `mainlobe terrain` or `etopo`, as one terrain. */
export async function openDem(
  files: Place | Iterable<Place> | library.FileContent | Iterable<library.FileContent>,
): Promise<library.Dem> {
  const list = library.listOf<Place | library.FileContent>(files);
  const { openTerrainPaths, openTerrainSources } = await import('./terrain/open.node.js');
  if (list.every(isPlace)) return watchClosing(await openTerrainPaths(list.map((file) => pathOf(`${file}`))));
  if (list.some(isPlace))
    throw new UsageError("a DEM's files must all be paths and addresses, or all be bytes");
  const sources = await Promise.all((list as library.FileContent[]).map(library.sourceOf));
  return watchClosing(await openTerrainSources(sources));
}

/** Finds the clutter-free bottom of every ray of a granule. */
export async function processGranule(
  granule: library.OpenGranule,
  options: NodeOptions = {},
): Promise<GranuleResult> {
  checkKind('the granule', 'what `openGranule` gives', granule, 'read');
  const work = (run: RunOptions): Promise<GranuleResult> =>
    collectResult(granule as Granule, { ...run, solvers: solverPool(options.threads) });
  return library.withOptions(options, work, granule);
}

/** Reads the granule at `input` and writes the netCDF file `output`, in memory that does not grow with it. */
export async function processFile(
  input: Place,
  output: Place,
  options: NodeOptions & SwathChoice = {},
): Promise<FileReport> {
  if (!isPlace(input)) throw misuse('the input', 'a path or an address (`openGranule` takes bytes)', input);
  if (!isPlace(output)) throw misuse('the output', 'a path', output);
  if (output === '' || isAddress(`${output}`))
    throw new UsageError("the output must be a file's path on this machine");
  const choice = library.checkSwathChoice(options);
  return library.withOptions(options, (run) =>
    processToFile(pathOf(`${input}`), pathOf(`${output}`), { ...run, ...choice, threads: options.threads }),
  );
}
