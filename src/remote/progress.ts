const listeners = new Set<(bytes: number) => void>();
let total = 0;

/** The bytes of files that this process has received. */
export function fetchedBytes(): number {
  return total;
}

/**
 * Tells `listener` that count a few times a second while anything waits for the network, even from within a
 * read that blocks. Returns the function that ends this.
 */
export function watchFetching(listener: (bytes: number) => void): () => void {
  listeners.add(listener);
  return () => void listeners.delete(listener);
}

export function addFetched(bytes: number): void {
  total += bytes;
  for (const listener of listeners) listener(total);
}
