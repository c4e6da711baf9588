/** Takes one granule from its path or address to its netCDF output. */
import { statSync } from 'node:fs';
import { resolve } from 'node:path';
import { FileError } from '../errors.js';
import type { OpenOptions } from '../granule/open.js';
import { openGranuleFile } from '../granule/open.node.js';
import type { Attributes } from '../hdf5/netcdf-writer.js';
import { heed } from '../io/abort.js';
import { isAddress, publicName } from '../io/address.js';
import type { ByteSink } from '../io/bytes.js';
import { onFile, statsOf, writeWhole } from '../io/files.node.js';
import type { ResultPart, RunRecord } from '../output/result.js';
import { writeOutput } from '../output/write.js';
import { withFallback } from './batches.js';
import { GranuleRun } from './granule-run.js';
import { type RunOptions, resolveRun } from './options.js';
import type { Tally } from './review.js';
import { solverPool, warmUpSolver } from './solver-pool.node.js';

/** A smaller file is done before a solver thread would be of use. */
const WARM_UP_BYTES = 2 ** 24;

export interface FileOptions extends RunOptions, OpenOptions {
  /** The most threads that work on the granule. One by default. */
  threads?: number;
  /** Root attributes beside the record's. */
  attributes?: Attributes;
  /** The output is written here, and renamed once it is whole. */
  partialPath?: string;
  /** It is called once the output is written. If it throws, the output is dropped. */
  beforeRename?: () => Promise<unknown>;
}

export interface FileReport {
  record: RunRecord;
  tally: Tally;
  warnings: string[];
  /** Whether `bbox` and `time` keep none of the granule's scans. The output then has none. */
  isMiss: boolean;
}

/** Reads one granule and writes its netCDF file, which appears whole or not at all. */
export async function processToFile(
  input: string,
  output: string,
  options: FileOptions = {},
): Promise<FileReport> {
  const run = resolveRun({ ...options, solvers: solverPool(options.threads) });
  const isRemote = isAddress(input);
  const attributes = { source_path: isRemote ? publicName(input) : resolve(input), ...options.attributes };
  const granule = await openGranuleFile(input, {
    ...options,
    onSource({ size }) {
      if (run.solvers && size > WARM_UP_BYTES && !run.selection) warmUpSolver();
    },
  });
  try {
    if (!isRemote) refuseToReplace(input, output);
    const { record, review } = await withFallback(run.engine, async () =>
      write(await GranuleRun.start(granule, run), output, { ...options, attributes }),
    );
    const warnings = [...review.warnings, ...run.engine.warnings];
    return { record, tally: review.tally, warnings, isMiss: record.selection?.scanCount === 0 };
  } finally {
    granule.close();
  }
}

async function write(
  granuleRun: GranuleRun,
  output: string,
  { attributes, beforeRename, partialPath, signal }: FileOptions,
): Promise<GranuleRun> {
  const parts = granuleRun.parts();
  // Solver threads or a GPU go on while the output is set up, once the first part has given them work.
  const first = await parts.next();
  async function* all(): AsyncGenerator<ResultPart> {
    for (let next = first; !next.done; next = await parts.next()) yield next.value;
  }
  const produce = async (sink: ByteSink): Promise<void> => {
    await writeOutput(sink, granuleRun.record, all(), {
      attributes,
      warnings: () => granuleRun.review.warnings,
    });
    await heed(signal);
    await beforeRename?.();
  };
  // If the disk fails, batches are still under way, and must end before the granule is closed.
  await writeWhole(output, produce, partialPath).finally(() => parts.return(undefined));
  return granuleRun;
}

function refuseToReplace(input: string, output: string): void {
  const existing = onFile(output, 'write', () => statSync(output, { throwIfNoEntry: false }));
  const { ino, dev } = statsOf(input);
  if (existing?.ino === ino && existing.dev === dev)
    throw new FileError(output, 'it is the input; write elsewhere');
}
