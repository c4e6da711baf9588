/** The entry of a worker, which is a process or a thread. Its first message is the settings, and each later one a granule to process. */
import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { setFlagsFromString } from 'node:v8';
import { parentPort } from 'node:worker_threads';
import { AccessError, FileError, GpuError, messageOf, UsageError } from '../errors.js';
import { createNodeEngine } from '../gpu/engine.node.js';
import { loadLibrary } from '../hdf5/library.js';
import { publicName } from '../io/address.js';
import { systemCode } from '../io/files.node.js';
import { canInflate } from '../io/inflate.js';
import { openOptions } from '../pipeline/options.node.js';
import { processToFile } from '../pipeline/process-file.node.js';
import { fetchedBytes, watchFetching } from '../remote/open.node.js';
import type { EngineName } from '../routine/engine.js';
import { simdFault } from '../routine/simd.js';
import type { EngineState, Fault, Finished, Job, Ready, WorkerMessage, WorkerSettings } from './messages.js';
import { checkReplacement, OutputTaken } from './replacement.js';
import { checkDem, DemChanged, KEY_ATTRIBUTE } from './resume.js';

const SHARE_INTERVAL_MS = 100;
const DISK_CODES = ['ENOSPC', 'EDQUOT', 'EFBIG', 'EROFS'];

const parent = (parentPort ?? process) as NodeJS.EventEmitter;
let lastShareAt = 0;
let toldBytes = 0;

// This loads while the parent does. A failure surfaces when a granule awaits the same promise.
loadWithLessCompiling().catch(() => {});
// It also reports when nothing has arrived, because a worker that waits to try again is not hung.
watchFetching(sendBytes);
parent.once('message', (settings: WorkerSettings) => serve(settings).catch(sendFault));
// Terminals and Slurm signal the whole group. The parent ends its workers, so that none looks like a crash.
for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => {});
// An orderly exit can wait for ever on a GPU driver.
process.on('disconnect', () => process.kill(process.pid, 'SIGKILL'));

/** Opens the DEM and the engine, which then serve every job until the process is ended. */
async function serve(settings: WorkerSettings): Promise<void> {
  const options = await openOptions(settings);
  const demAttribute = settings.dem && { dem_paths: JSON.stringify(settings.dem.map(demName)) };
  const engine = await createNodeEngine(settings);
  const stateOf = ({ backend, adapter, isSoftware }: EngineName): EngineState => ({
    backend,
    adapter,
    isSoftware,
    warnings: engine.warnings,
  });

  async function run(job: Job): Promise<Finished> {
    const { input, output, partialPath, key, threads } = job;
    checkDem(job, settings, options.dem);
    const replaced = await checkReplacement(job, settings);
    const { record, tally, warnings, isMiss } = await processToFile(input, output, {
      ...options,
      ...settings.choice,
      engine,
      onProgress: sendShare,
      threads,
      partialPath,
      attributes: { [KEY_ATTRIBUTE]: key, ...demAttribute },
      // Another run may have taken the name meanwhile.
      beforeRename: () => checkReplacement(job, settings).then(() => checkDem(job, settings, options.dem)),
    }).catch((error) => {
      // A DEM that is half replaced fails in any way, and must not be called corrupt.
      checkDem(job, settings, options.dem);
      throw error;
    });
    return {
      status: 'done',
      engine: stateOf(record),
      counts: tally,
      warnings: [...replaced.warnings, ...warnings.filter((text) => !engine.warnings.includes(text))],
      isMiss,
      replacesOtherSettings: replaced.hasOtherSettings,
    };
  }

  parent.on('message', (job: Job) => run(job).then(sendValue, (error) => sendFault(error, job.input)));
  sendValue({ engine: stateOf(engine), choice: settings.choice, demFingerprint: options.dem?.fingerprint() });
}

/** A DEM's name as `--dem` would take it from any folder. */
function demName(dem: string): string {
  return existsSync(dem) ? resolve(dem) : publicName(dem);
}

function sendShare(share: number): void {
  if (Math.abs(Date.now() - lastShareAt) < SHARE_INTERVAL_MS) return;
  lastShareAt = Date.now();
  send({ share });
}

function sendValue(value: Ready | Finished): void {
  if (fetchedBytes() > toldBytes) sendBytes(fetchedBytes());
  send({ value });
}

function sendFault(error: unknown, input?: string): void {
  // A name that is taken is no reason to replace the worker.
  if (error instanceof OutputTaken) {
    sendValue({ status: 'failed', error: error.message });
    return;
  }
  // A fault of the output or the DEM must still say which granule it cost.
  const name = input && publicName(input);
  const isOwn = name === undefined || !(error instanceof FileError) || error.file === name;
  send({
    fault: { kind: kindOf(error), message: isOwn ? messageOf(error) : `${name}: ${messageOf(error)}` },
  });
}

function kindOf(error: unknown): Fault['kind'] {
  if (DISK_CODES.includes(systemCode(error) ?? '')) return 'disk';
  if (error instanceof DemChanged) return 'dem';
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
  if (parentPort) parentPort.postMessage(message);
  else process.send?.(message);
}

/**
 * Loads the HDF5 library. Left to itself, V8 spends much of the first orbit on optimising code that then hardly runs
 * again. These flags put that off, and save about an eighth of the command's time for one orbit.
 */
async function loadWithLessCompiling(): Promise<void> {
  compileHotModules();
  setFlagsFromString('--wasm-lazy-validation');
  setFlagsFromString('--wasm-tiering-budget=2000000000');
  if (process.versions.v8.startsWith('11.')) setFlagsFromString('--interrupt-budget=600000');
  await loadLibrary();
  setFlagsFromString('--wasm-tiering-budget=2000000');
}

/** A module keeps the budget that it was compiled under, and the kernel and the inflater must be optimised early. */
function compileHotModules(): void {
  simdFault();
  canInflate();
}
