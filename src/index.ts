/** The library, for browsers and Node alike. `mainlobe/node` adds paths and Dawn. */

import { createWebEngine, type EngineOptions } from './gpu/choose.js';
import { checkEngineOptions } from './library.js';
import type { EngineInfo } from './routine/engine.js';

export { FileError, GpuError, MainlobeError, UsageError } from './errors.js';
export type { EngineOptions } from './gpu/choose.js';
export type { SwathChoice } from './granule/product.js';
export type { Dem, NamedFile, OpenGranule as Granule, Options } from './library.js';
export { encodeNetcdf, findClutterFreeBottom, openDem, openGranule, processGranule } from './library.js';
export type { Bottoms } from './output/bottoms.js';
export type { GranuleResult } from './output/result.js';
export type { Profiles } from './pipeline/profiles.js';
export type { EngineInfo as Engine } from './routine/engine.js';
export { BinFlag, ClutterCase, QualityFlag, RateFlag } from './routine/flags.js';
export { defaultParameters, type Parameters } from './routine/parameters.js';

/** Chooses where the kernel runs, among the adapters of `navigator.gpu` and the CPU. Close it when done. */
export async function createEngine(options: EngineOptions = {}): Promise<EngineInfo> {
  return createWebEngine(checkEngineOptions(options));
}
