/** The entry of a worker process. Its first message is the settings, and each later one a granule. */
import { setFlagsFromString } from 'node:v8';
import { FileError, messageOf, UsageError } from '../errors.js';
import { loadLibrary } from '../hdf5/library.js';
import type { Fault, Finished, Order, Ready, Settings, WorkerMessage } from './messages.js';

// V8 would spend a tenth of an orbit's time optimising parts of HDF5 that then hardly run again.
setFlagsFromString('--wasm-tiering-budget=200000000');
// h5wasm takes longest, so it starts first. A failure surfaces when a granule awaits the same promise.
Promise.allSettled([loadLibrary()]);
const modules = Promise.all([import('./workshop.js'), import('../io/files.node.js')]);

const DISK_CODES = ['ENOSPC', 'EDQUOT', 'EFBIG', 'EROFS'];

function send(message: WorkerMessage<Ready | Finished>): void {
  process.send?.(message);
}

async function sendFault(error: unknown, input?: string): Promise<void> {
  const [, { systemCode }] = await modules;
  let kind: Fault['kind'] = 'other';
  if (error instanceof UsageError) kind = 'usage';
  if (error instanceof FileError) kind = 'file';
  if (DISK_CODES.includes(systemCode(error) ?? '')) kind = 'disk';
  // A fault of the output or the DEM must still say which granule it cost.
  const isOwn = input === undefined || !(error instanceof FileError) || error.file === input;
  send({ fault: { kind, message: isOwn ? messageOf(error) : `${input}: ${messageOf(error)}` } });
}

process.once('message', async (settings: Settings) => {
  const [{ openWorkshop }] = await modules;
  try {
    const { ready, fulfil } = await openWorkshop(settings, (share) => send({ share }));
    process.on('message', (order: Order) =>
      fulfil(order).then(
        (value) => send({ value }),
        (error) => sendFault(error, order.input),
      ),
    );
    send({ value: ready });
  } catch (error) {
    await sendFault(error);
  }
});

// Terminals and Slurm signal the whole group. The parent ends its workers, so that none looks like a crash.
for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => {});
// An orderly exit can wait for ever on a GPU driver.
process.on('disconnect', () => process.kill(process.pid, 'SIGKILL'));
