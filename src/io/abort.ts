/**
 * Lets an abort signal take effect promptly. A signal fires from the event loop, which neither a loop of synchronous
 * reads nor a read that waits for the network would let run.
 */
import type { ByteSource } from './bytes.js';

/** The event loop gets a turn this often, in milliseconds. */
const TURN_MS = 20;
let lastTurnAt = 0;

/** Runs a step that reads from `source`. The step may be begun more than once, so it must change nothing until it has read. */
export async function abortable<T>(
  { patiently }: Pick<ByteSource, 'patiently'>,
  signal: AbortSignal | undefined,
  step: () => T | Promise<T>,
): Promise<T> {
  await heed(signal);
  return patiently && signal ? patiently(step, signal) : step();
}

/** Throws if the signal has fired, or is due to. */
export async function heed(signal?: AbortSignal): Promise<void> {
  if (signal && performance.now() - lastTurnAt >= TURN_MS) {
    await nextTurn();
    lastTurnAt = performance.now();
  }
  signal?.throwIfAborted();
}

function nextTurn(): Promise<unknown> {
  return new Promise((resolve) => {
    if (typeof setImmediate === 'function') return void setImmediate(resolve);
    // A browser holds timers back for up to a minute in a hidden tab, but not messages.
    const { port1, port2 } = new MessageChannel();
    Object.assign(port1, { onmessage: resolve });
    port2.postMessage(undefined);
  });
}

/** Gives up waiting for `work` when the signal fires. The work itself goes on. */
export function untilAborted<T>(work: Promise<T>, signal?: AbortSignal): Promise<T> {
  if (!signal) return work;
  return new Promise((resolve, reject) => {
    const onAbort = (): void => reject(signal.reason);
    if (signal.aborted) onAbort();
    signal.addEventListener('abort', onAbort);
    work.then(resolve, reject).finally(() => signal.removeEventListener('abort', onAbort));
  });
}
