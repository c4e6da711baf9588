/** The library's functions. Their types show callers only what later releases will keep. */

import { checkKind, checkOpen, misuse, watchClosing } from './arguments.js';
import { UsageError } from './errors.js';
import type { EngineOptions } from './gpu/choose.js';
import type { Granule, GranuleInfo } from './granule/granule.js';
import { openGranuleSource } from './granule/open.js';
import type { SwathChoice } from './granule/product.js';
import { publicName } from './io/address.js';
import { type ByteSource, blobSource, memorySource } from './io/bytes.js';
import type { Bottoms } from './output/bottoms.js';
import type { GranuleResult } from './output/result.js';
import { encodeNetcdf as encode } from './output/write.js';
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

/** A file's bytes. Only a DEM tile and its sidecars need their names. */
export type FileContent = NamedFile | Blob | Uint8Array | ArrayBuffer;

/** Runs `work` with the options, checked. It fails if the granule or the DEM is closed before it has ended. */
export async function withOptions<T>(
  options: Options,
  work: (options: RunOptions) => Promise<T>,
  granule?: OpenGranule,
): Promise<T> {
  const run = toRunOptions(options);
  const checkBoth = (): void => {
    checkOpen('granule', granule);
    checkOpen('DEM', run.dem);
  };
  checkBoth();
  return work(run).finally(checkBoth);
}

function toRunOptions(options: Options): RunOptions {
  checkKind('the options', "an object such as { method: 'footprint' }", options);
  const { engine, dem, method, parameters, bbox, time, precipitation, profiles, signal, onProgress } =
    options;
  if (engine) checkKind('`engine`', "what `createEngine({ backend: 'gpu' })` gives", engine, 'load');
  if (dem) checkKind('`dem`', 'what `openDem` gives', dem, 'tile');
  if (parameters) checkKind('`parameters`', 'an object such as { dryGuard: 250 }', parameters);
  checkSignal(signal);
  if (onProgress && typeof onProgress !== 'function') throw misuse('`onProgress`', 'a function', onProgress);
  return {
    engine: (engine || undefined) as Engine | undefined,
    dem: (dem || undefined) as Terrain | undefined,
    method,
    parameters: parameters || undefined,
    bbox,
    time,
    precipitation,
    profiles,
    signal: signal || undefined,
    onProgress,
  };
}

export function checkSignal(signal?: AbortSignal): void {
  if (signal) checkKind('`signal`', 'an AbortSignal', signal, 'throwIfAborted');
}

export function checkEngineOptions(options: EngineOptions): EngineOptions {
  checkKind("the engine's options", "an object such as { backend: 'gpu' }", options);
  if (options.device) checkKind('`device`', 'a GPUDevice', options.device, 'createBuffer');
  return options;
}

export function checkSwathChoice(choice: SwathChoice): SwathChoice {
  checkKind('the options', "an object such as { swath: 'HS' }", choice);
  const { swath, band } = choice;
  for (const [name, value] of Object.entries({ swath, band }))
    if (value && typeof value !== 'string') throw misuse(`\`${name}\``, 'a string', value);
  return { swath, band };
}

export async function sourceOf(file: FileContent): Promise<ByteSource> {
  const { name, bytes = file } = Object(file) as { name?: unknown; bytes?: unknown };
  const shown = typeof name === 'string' ? publicName(name) : 'unnamed';
  if (file instanceof Blob) return blobSource(shown, file);
  if (bytes instanceof ArrayBuffer) return memorySource(shown, new Uint8Array(bytes));
  if (ArrayBuffer.isView(bytes))
    return memorySource(shown, new Uint8Array(bytes.buffer, bytes.byteOffset, bytes.byteLength));
  const isPlace = typeof file === 'string' || file instanceof URL;
  const wanted = isPlace ? ' (only mainlobe/node opens paths and addresses)' : '';
  throw misuse('a file', `a File, its bytes or { name, bytes }${wanted}`, bytes);
}

/** Finds the clutter-free bottom of profiles in memory, from any radar. */
export async function findClutterFreeBottom(
  profiles: Profiles,
  options: Options = {},
): Promise<Bottoms & ExtraResults> {
  checkKind('the profiles', 'an object with `power`, `binCount` and the other fields', profiles, 'power');
  checkKind('`power`', 'one flat array of numbers', profiles.power, 'length');
  if (typeof profiles.power[0] === 'object' && profiles.power[0] !== null)
    throw misuse('each value of `power`', 'a number', profiles.power[0]);
  return withOptions(options, (run) => findBottoms(profiles, run));
}

/** Opens a Level 1B or 2A granule of TRMM PR or GPM DPR. */
export async function openGranule(file: FileContent, choice: SwathChoice = {}): Promise<OpenGranule> {
  const checked = checkSwathChoice(choice);
  return watchClosing(await openGranuleSource(await sourceOf(file), checked));
}

/** Finds the clutter-free bottom of every ray of a granule. */
export async function processGranule(granule: OpenGranule, options: Options = {}): Promise<GranuleResult> {
  checkKind('the granule', 'what `openGranule` gives', granule, 'read');
  return withOptions(options, (run) => collectResult(granule as Granule, run), granule);
}

/** The bytes of the file that `mainlobe process` writes. */
export async function encodeNetcdf(result: GranuleResult): Promise<Uint8Array<ArrayBuffer>> {
  checkKind('the result', 'what `processGranule` gives', result, 'record');
  return encode(result);
}

/** One file or any list of them, such as a browser's `FileList`. */
export function listOf<T>(files: T | Iterable<T>): T[] {
  const isList = typeof files === 'object' && Symbol.iterator in Object(files) && !ArrayBuffer.isView(files);
  const list = isList ? [...(files as Iterable<T>)] : [files as T];
  if (list.length === 0) throw new UsageError('a DEM needs at least one file');
  return list;
}

/** Opens DEM files of any supported format, or a file from `mainlobe terrain`, as one terrain. */
export async function openDem(files: FileContent | Iterable<FileContent>): Promise<Dem> {
  const sources = await Promise.all(listOf(files).map(sourceOf));
  return watchClosing(await (await import('./terrain/open.js')).openTerrain(sources));
}
