/** The library's functions. Their types show callers only what later releases will keep. */

import type { Granule, GranuleInfo } from './granule/granule.js';
import { openGranuleSource, type SwathChoice } from './granule/open.js';
import { type ByteSource, blobSource, memorySource } from './io/bytes.js';
import type { Bottoms } from './output/bottoms.js';
import type { GranuleResult } from './output/result.js';
import type { ExtraResults } from './pipeline/extras.js';
import { collectResult } from './pipeline/granule-run.js';
import type { RunOptions } from './pipeline/options.js';
import { findBottoms, type Profiles } from './pipeline/profiles.js';
import type { Engine, EngineInfo } from './routine/engine.js';
import type { Terrain } from './terrain/grid.js';

/** One swath and band of a radar file. Close it when done. */
export interface OpenGranule extends GranuleInfo {
  close(): void;
}

/** An open DEM. Use it for many granules, and close it when done. */
export type Dem = Pick<Terrain, 'description' | 'close'>;

export interface Options
  extends Pick<
    RunOptions,
    'method' | 'parameters' | 'bbox' | 'time' | 'precipitation' | 'profiles' | 'signal' | 'onProgress'
  > {
  /** From `createEngine`. The CPU by default. */
  engine?: EngineInfo;
  /** From `openDem`. */
  dem?: Dem;
}

/** A browser's `File`, or bytes with the name that errors and DEM tiles need. */
export type NamedFile = File | { name: string; bytes: Uint8Array };

export function toRunOptions(options: Options): RunOptions {
  const { engine, dem, method, parameters, bbox, time, precipitation, profiles, signal, onProgress } =
    options;
  return {
    engine: engine as Engine | undefined,
    dem: dem as Terrain | undefined,
    method,
    parameters,
    bbox,
    time,
    precipitation,
    profiles,
    signal,
    onProgress,
  };
}

export async function sourceOf(file: NamedFile): Promise<ByteSource> {
  return file instanceof Blob ? blobSource(file.name, file) : memorySource(file.name, file.bytes);
}

/** Finds the clutter-free bottom of profiles in memory, from any radar. */
export function findClutterFreeBottom(
  profiles: Profiles,
  options: Options = {},
): Promise<Bottoms & ExtraResults> {
  return findBottoms(profiles, toRunOptions(options));
}

/** Opens a Level 1B or 2A granule of TRMM PR or GPM DPR. */
export async function openGranule(file: NamedFile, choice?: SwathChoice): Promise<OpenGranule> {
  return openGranuleSource(await sourceOf(file), choice);
}

/** Finds the clutter-free bottom of every ray of a granule. */
export function processGranule(granule: OpenGranule, options: Options = {}): Promise<GranuleResult> {
  return collectResult(granule as Granule, toRunOptions(options));
}

/** Opens DEM files of any supported format, or a file from `mainlobe terrain`, as one terrain. */
export async function openDem(files: readonly NamedFile[]): Promise<Dem> {
  const { openTerrain } = await import('./terrain/open.js');
  return openTerrain(await Promise.all(files.map(sourceOf)));
}
