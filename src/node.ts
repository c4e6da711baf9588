/** All of the main entry, with paths, addresses, and an engine that finds adapters through Dawn. */

import type { EngineOptions } from './gpu/choose.js';
import { createNodeEngine } from './gpu/engine.node.js';
import { openGranuleSource, type SwathChoice } from './granule/open.js';
import * as library from './library.js';
import { type FileReport, processToFile } from './pipeline/process-file.node.js';
import { openSource } from './remote/open.node.js';
import type { EngineInfo } from './routine/engine.js';

export * from './index.js';
export type { FileReport };

/** Chooses where the kernel runs: a hardware GPU, a software adapter or the CPU. Close it, or Node does not exit. */
export function createEngine(options?: EngineOptions): Promise<EngineInfo> {
  return createNodeEngine(options);
}

/** Opens a Level 1B or 2A granule of TRMM PR or GPM DPR. A string is a path or an address. */
export async function openGranule(
  file: string | library.NamedFile,
  choice?: SwathChoice,
): Promise<library.OpenGranule> {
  const source = await (typeof file === 'string' ? openSource(file) : library.sourceOf(file));
  return openGranuleSource(source, choice);
}

/** Opens DEM files, folders of them, addresses, a file from `mainlobe terrain` or `etopo`, as one terrain. */
export async function openDem(
  files: string | readonly string[] | readonly library.NamedFile[],
): Promise<library.Dem> {
  const list = typeof files === 'string' ? [files] : files;
  const { openTerrainPaths, openTerrainSources } = await import('./terrain/open.node.js');
  if (list.every((file) => typeof file === 'string')) return openTerrainPaths(list);
  return openTerrainSources(await Promise.all((list as library.NamedFile[]).map(library.sourceOf)));
}

/** Reads the granule at `input` and writes the netCDF file `output`, in memory that does not grow with it. */
export function processFile(
  input: string,
  output: string,
  options: library.Options & SwathChoice = {},
): Promise<FileReport> {
  return processToFile(input, output, {
    ...library.toRunOptions(options),
    swath: options.swath,
    band: options.band,
  });
}
