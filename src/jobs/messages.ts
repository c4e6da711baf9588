/** What the run and its worker processes say to each other. */

import type { Backend } from '../gpu/choose.js';
import type { SwathChoice } from '../granule/open.js';
import type { Tally } from '../pipeline/review.js';
import type { EngineName } from '../routine/engine.js';
import type { Method, Parameters } from '../routine/parameters.js';

/** The same for every granule of a run. The worker checks them. */
export interface WorkerSettings {
  backend?: Backend;
  adapter?: string | number;
  /** The most workers that may hold a GPU device at once. */
  gpuJobs: number;
  method: Method;
  parameters: Parameters;
  dem?: string[];
  swath?: string;
  band?: string;
  /** As `selectionText` spells them. */
  bbox?: string;
  time?: string;
  overwrite?: boolean;
  /** A worker that is silent for this many seconds is given up. */
  timeout: number;
}

export interface EngineState extends EngineName {
  /** Why `auto` gave a GPU up. The run says it once, and not for each granule. */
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
  /** Whether some core has no granule of its own, and can inflate for this one. */
  hasSpareCore: boolean;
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
  /** A `crash` is the end of the process. A worker survives the others, but is not trusted after them. */
  kind: 'usage' | 'disk' | 'file' | 'access' | 'gpu' | 'crash' | 'other';
  message: string;
}

export type Answer<T> = { value: T } | { fault: Fault };

/** Before its answer a worker sends the share of the granule that is done, and the bytes that it has newly fetched. */
export type WorkerMessage<T> = Answer<T> | { share: number } | { bytes: number };
