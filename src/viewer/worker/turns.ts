import type { Engine } from '../../routine/engine.js';

/** About 500 scans, so that an orbit's progress moves in many steps. */
const BATCH_BYTES = 6 * 2 ** 20;

let last: Promise<unknown> = Promise.resolve();

/** Runs `work` after all that was handed in before: an engine and an open file serve one reader at a time. */
export function inTurn<T>(work: () => T | Promise<T>): Promise<T> {
  const turn = last.then(work);
  // A failure goes to the caller, through `turn`, and must not hold up the next.
  last = Promise.allSettled([turn]);
  return turn;
}

/** The same engine, but the page's messages are heard between batches, so that it can stop a long run. */
export function attentive(engine: Engine): Engine {
  const { backend, adapter, isSoftware } = engine;
  return {
    backend,
    adapter,
    isSoftware,
    batchBytes: Math.min(engine.batchBytes, BATCH_BYTES),
    close: () => engine.close(),
    async run(job) {
      await new Promise((resume) => setTimeout(resume));
      return engine.run(job);
    },
  };
}
