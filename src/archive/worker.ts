/** The entry of a worker process. Its first message is the settings, and each later one a granule. */
import { loadLibrary } from '../hdf5/library.js';
import type { Order, Settings } from './messages.js';
import { sendFault, sendShare, sendValue } from './replies.js';
import { tuneCompiler } from './v8-flags.js';
import { openWorkshop } from './workshop.js';

tuneCompiler();
// This loads while the parent does. A failure surfaces when a granule awaits the same promise.
Promise.allSettled([loadLibrary()]);

process.once('message', async (settings: Settings) => {
  try {
    const { ready, fulfil } = await openWorkshop(settings, sendShare);
    process.on('message', (order: Order) =>
      fulfil(order).then(sendValue, (error) => sendFault(error, order.input)),
    );
    sendValue(ready);
  } catch (error) {
    sendFault(error);
  }
});

// Terminals and Slurm signal the whole group. The parent ends its workers, so that none looks like a crash.
for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => {});
// An orderly exit can wait for ever on a GPU driver.
process.on('disconnect', () => process.kill(process.pid, 'SIGKILL'));
