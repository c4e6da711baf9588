/** What the run and its workers say to each other. */

import type { SwathChoice } from '../granule/product.js';
import type { RunSettings } from '../pipeline/options.node.js';
import type { Tally } from '../pipeline/review.js';
import type { EngineName } from '../routine/engine.js';

/** The settings that all the granules of a run share. */
export interface WorkerSettings extends RunSettings {
  /** The most workers that may hold a GPU device at once. */
  gpuJobs: number;
  overwrite?: boolean;
  /** A worker that is silent for this many seconds is given up. */
  timeout: number;
}

export interface EngineState extends EngineName {
  /** These say why `auto` gave a GPU up. The run prints them once, not for each granule. */
  warnings: readonly string[];
}

export interface Ready {
  engine: EngineState;
  choice: SwathChoice;
  demFingerprint?: string;
}

export interface Job {
  input: string;
  output: string;
  partialPath: string;
  key: string;
  /** This granule's share of the cores. */
  threads: number;
}

export interface Done {
  status: 'done';
  engine: EngineState;
  counts: Tally;
  warnings: string[];
  /** Whether no scan lies in the selection, so that the output has none. */
  isMiss: boolean;
  replacesOtherSettings: boolean;
}

export type Finished = Done | { status: 'skipped' } | { status: 'failed'; error: string };

export interface Fault {
  /** A `crash` means that the worker died or hung. It survives the other kinds, but is replaced all the same. */
  kind: 'usage' | 'disk' | 'dem' | 'file' | 'access' | 'gpu' | 'crash' | 'other';
  message: string;
}

export type Answer<T> = { value: T } | { fault: Fault };

/** Before its answer a worker sends the share of the granule that is done, and the bytes that it has newly fetched. */
export type WorkerMessage<T> = Answer<T> | { share: number } | { bytes: number };
