/** The entry of a worker process. Its first message is the settings, and each later one a granule. */
import { setFlagsFromString } from 'node:v8';
import { loadLibrary } from '../hdf5/library.js';
import type { Order, Settings } from './messages.js';
import { sendFault, sendShare, sendValue } from './replies.js';
import { openWorkshop } from './workshop.js';

// Left to itself, V8 spends much of the first orbit compiling code that then hardly runs again.
const V8_FLAGS = [
  '--wasm-lazy-validation',
  '--wasm-tiering-budget=200000000',
  // Optimising later also lets it see the routine's rarer branches first, and compile once. Node 22 has no such flag.
  ...(process.versions.v8.startsWith('11.') ? ['--interrupt-budget=400000'] : []),
];
for (const flag of V8_FLAGS) setFlagsFromString(flag);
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
