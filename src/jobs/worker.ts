/** The entry of a worker process. Its first message is the settings, and each later one a granule. */

import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { setFlagsFromString } from 'node:v8';
import { AccessError, FileError, GpuError, messageOf, UsageError } from '../errors.js';
import { createNodeEngine } from '../gpu/engine.node.js';
import { checkChoice } from '../granule/open.js';
import { loadLibrary } from '../hdf5/library.js';
import { publicName } from '../io/address.js';
import { systemCode } from '../io/files.node.js';
import { fastestInflater } from '../io/inflate.js';
import { checkMethod } from '../pipeline/options.js';
import { processToFile } from '../pipeline/process-file.node.js';
import { fetchedBytes, watchFetching } from '../remote/open.node.js';
import type { EngineName } from '../routine/engine.js';
import type { EngineState, Fault, Finished, Job, Ready, WorkerMessage, WorkerSettings } from './messages.js';
import { inspectOutput, KEY_ATTRIBUTE, OutputTaken } from './resume.js';

tuneCompiler();
// This loads while the parent does. A failure surfaces when a granule awaits the same promise.
Promise.allSettled([loadLibrary()]);

process.once('message', async (settings: WorkerSettings) => {
  try {
    const { ready, fulfil } = await openWorkshop(settings, sendShare);
    process.on('message', (job: Job) => fulfil(job).then(sendValue, (error) => sendFault(error, job.input)));
    sendValue(ready);
  } catch (error) {
    sendFault(error);
  }
});

// Terminals and Slurm signal the whole group. The parent ends its workers, so that none looks like a crash.
for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => {});
// An orderly exit can wait for ever on a GPU driver.
process.on('disconnect', () => process.kill(process.pid, 'SIGKILL'));

export interface Workshop {
  ready: Ready;
  fulfil(job: Job): Promise<Finished>;
}

/** Opens the DEM and the engine, which then serve every granule until the process is ended. */
export async function openWorkshop(
  settings: WorkerSettings,
  onProgress: (share: number) => void,
): Promise<Workshop> {
  const { method, parameters, dem: demPaths, bbox, time } = settings;
  checkMethod(method, demPaths !== undefined);
  const choice = checkChoice(settings);
  const dem = demPaths && (await (await import('../terrain/open.node.js')).openTerrainPaths(demPaths));
  const demAttribute = demPaths && { dem_paths: JSON.stringify(demPaths.map(demName)) };
  const engine = await createNodeEngine(settings);
  const stateOf = ({ backend, adapter, isSoftware }: EngineName): EngineState => ({
    backend,
    adapter,
    isSoftware,
    warnings: engine.warnings,
  });
  const inflater = fastestInflater();
  const options = { ...choice, engine, dem, method, parameters, bbox, time, onProgress };

  async function fulfil(job: Job): Promise<Finished> {
    const { input, output, partialPath, key, hasSpareCore } = job;
    try {
      const found = await inspectOutput(job, settings);
      if (found.isCurrent) return { status: 'skipped' };
      const { record, tally, warnings, isMiss } = await processToFile(input, output, {
        ...options,
        // With every core busy, handing chunks to another thread only costs time.
        inflater: hasSpareCore ? inflater : inflater && { now: inflater.now },
        partialPath,
        attributes: { [KEY_ATTRIBUTE]: key, ...demAttribute },
        // Another run may have taken the name meanwhile.
        beforeRename: () => inspectOutput(job, settings),
      });
      return {
        status: 'done',
        engine: stateOf(record),
        counts: tally,
        warnings: [...found.warnings, ...warnings.filter((text) => !engine.warnings.includes(text))],
        isMiss,
        replacesOtherSettings: found.hasOtherSettings,
      };
    } catch (error) {
      if (error instanceof OutputTaken) return { status: 'failed', error: error.message };
      throw error;
    }
  }
  return { ready: { engine: stateOf(engine), choice, demFingerprint: dem?.fingerprint() }, fulfil };
}

/** As `--dem` would take it from any folder. */
function demName(dem: string): string {
  return existsSync(dem) ? resolve(dem) : publicName(dem);
}

/** What a worker process sends to the run. */

const SHARE_INTERVAL_MS = 100;
const DISK_CODES = ['ENOSPC', 'EDQUOT', 'EFBIG', 'EROFS'];

let lastShareAt = 0;
let toldBytes = 0;

// Also when nothing has arrived: a worker that waits to try again is not hung.
watchFetching(sendBytes);

export function sendShare(share: number): void {
  if (performance.now() - lastShareAt < SHARE_INTERVAL_MS) return;
  lastShareAt = performance.now();
  send({ share });
}

export function sendValue(value: Ready | Finished): void {
  if (fetchedBytes() > toldBytes) sendBytes(fetchedBytes());
  send({ value });
}

export function sendFault(error: unknown, input?: string): void {
  // A fault of the output or the DEM must still say which granule it cost.
  const name = input && publicName(input);
  const isOwn = name === undefined || !(error instanceof FileError) || error.file === name;
  send({
    fault: { kind: kindOf(error), message: isOwn ? messageOf(error) : `${name}: ${messageOf(error)}` },
  });
}

function kindOf(error: unknown): Fault['kind'] {
  if (DISK_CODES.includes(systemCode(error) ?? '')) return 'disk';
  if (error instanceof UsageError) return 'usage';
  if (error instanceof FileError) return 'file';
  if (error instanceof AccessError) return 'access';
  return error instanceof GpuError ? 'gpu' : 'other';
}

function sendBytes(total: number): void {
  send({ bytes: total - toldBytes });
  toldBytes = total;
}

function send(message: WorkerMessage<Ready | Finished>): void {
  process.send?.(message);
}

/** Call it before anything is compiled. No flag buys 5 % alone, and docs/architecture.md says what all do. */
export function tuneCompiler(): void {
  // Left to itself, V8 spends much of the first orbit on compiling code that then hardly runs again.
  setFlagsFromString('--wasm-lazy-validation');
  setFlagsFromString('--wasm-tiering-budget=200000000');
  if (process.versions.v8.startsWith('11.')) setFlagsFromString('--interrupt-budget=400000');
  // The reference is many small functions, more than V8 would inline.
  setFlagsFromString('--max-inlined-bytecode-size-small=180');
}
