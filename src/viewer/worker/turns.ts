let last: Promise<unknown> = Promise.resolve();

/** Runs `work` after all that was handed in before: an engine and an open file serve one reader at a time. */
export function inTurn<T>(work: () => T | Promise<T>): Promise<T> {
  const turn = last.then(work);
  // A failure goes to the caller, through `turn`, and must not hold up the next.
  last = Promise.allSettled([turn]);
  return turn;
}
