/**
 * Keeps a slow server from blocking a thread that must heed an abort signal. Reads are synchronous, so one that has
 * waited too long throws. Its step then waits in the event loop, and begins again with the bytes that it already has.
 */
import { AsyncLocalStorage } from 'node:async_hooks';
import { setTimeout as sleep } from 'node:timers/promises';
import { MainlobeError } from '../errors.js';

/** A try blocks for about this long at most. A shorter time would only repeat more work. */
const BLOCKING_MS = 150;
const POLL_MS = 10;

/** One try at a step. */
interface Try {
  owner: Patience;
  /** What the step has read in all its tries, by position. The read-ahead gives most bytes only once. */
  kept: Map<number, Uint8Array>;
  blockedMs: number;
  /** An interruption sets it. It says whether the bytes have come that were lacking. */
  hasArrived?: () => boolean;
}

const tries = new AsyncLocalStorage<Try | undefined>();

/** The waits of one remote file. Outside a step, its reads block for as long as it takes. */
export class Patience {
  /** `blockUntil` blocks this thread until its test holds. */
  constructor(private readonly blockUntil: (isDone: () => boolean) => void) {}

  async run<T>(step: () => T | Promise<T>, signal: AbortSignal): Promise<T> {
    const kept = new Map<number, Uint8Array>();
    for (;;) {
      const attempt: Try = { owner: this, kept, blockedMs: 0 };
      try {
        return await tries.run(attempt, step);
      } catch (error) {
        // A reader may have put an error of its own in place of the interruption.
        if (!attempt.hasArrived) throw error;
      }
      do {
        await sleep(POLL_MS);
        signal.throwIfAborted();
      } while (!attempt.hasArrived());
    }
  }

  unbroken<T>(read: () => T): T {
    return tries.getStore() ? tries.run(undefined, read) : read();
  }

  /** Blocks until some bytes are here, or interrupts the step that wants them. */
  waitFor(isHere: () => boolean): void {
    const attempt = tries.getStore();
    const start = performance.now();
    const deadline =
      attempt?.owner === this ? start + BLOCKING_MS - attempt.blockedMs : Number.POSITIVE_INFINITY;
    this.blockUntil(() => isHere() || performance.now() > deadline);
    if (attempt?.owner !== this) return;
    attempt.blockedMs += performance.now() - start;
    if (isHere()) return;
    attempt.hasArrived = isHere;
    throw new MainlobeError('a read was interrupted to wait for the server');
  }

  /** The bytes from `position` on, as `take` gave them when the step first asked. */
  remember(position: number, take: () => Uint8Array): Uint8Array {
    const attempt = tries.getStore();
    if (attempt?.owner !== this) return take();
    const bytes = attempt.kept.get(position) ?? take().slice();
    attempt.kept.set(position, bytes);
    return bytes;
  }
}
