/** What the run and its worker processes say to each other. */

import type { Backend } from '../gpu/choose.js';
import type { SwathChoice } from '../granule/open.js';
import type { Tally } from '../pipeline/tally.js';
import type { EngineInfo } from '../routine/engine.js';
import type { Method, Parameters } from '../routine/parameters.js';

/** The same for every granule of a run. The worker checks them. */
export interface Settings {
  backend?: Backend;
  method: Method;
  parameters: Parameters;
  dem?: string[];
  swath?: string;
  band?: string;
  overwrite?: boolean;
  /** A worker that is silent for this many seconds is given up. */
  timeout: number;
}

export type EngineName = Omit<EngineInfo, 'close'>;

export interface Ready {
  engine: EngineName;
  choice: SwathChoice;
  demFingerprint?: string;
}

export interface Order {
  input: string;
  output: string;
  partialPath: string;
  key: string;
  /** Whether some core has no granule of its own, and can inflate for this one. */
  hasSpareCore: boolean;
}

export type Finished =
  | { status: 'done'; engine: EngineName; counts: Tally; warnings: string[] }
  | { status: 'skipped' }
  | { status: 'failed'; error: string };

export interface Fault {
  /** A `crash` is the end of the process. A worker survives the others, but is not trusted after them. */
  kind: 'usage' | 'disk' | 'file' | 'crash' | 'other';
  message: string;
}

export type Answer<T> = { value: T } | { fault: Fault };

/** Before its answer a worker sends the share of the granule that is done, after each batch. */
export type WorkerMessage<T> = Answer<T> | { share: number };
