/** Keeps the most recently used values, up to a total cost. The newest stays whatever it costs. */
export class RecentCache<Key, Value> {
  private readonly entries = new Map<Key, { value: Value; cost: number }>();
  private total = 0;

  constructor(private readonly capacity: number) {}

  /** Values may be promises, so that concurrent callers share one load. */
  get(key: Key, load: () => Value, cost = 1): Value {
    const known = this.entries.get(key);
    if (known) {
      // A map iterates in order of insertion, so this makes the entry the last to go.
      this.entries.delete(key);
      this.entries.set(key, known);
      return known.value;
    }
    for (const [oldKey, old] of this.entries) {
      if (this.total + cost <= this.capacity) break;
      this.forget(oldKey, old.cost);
    }
    const value = load();
    const entry = { value, cost };
    this.entries.set(key, entry);
    this.total += cost;
    // A load from a server may succeed the next time.
    if (value instanceof Promise)
      value.catch(() => this.entries.get(key) === entry && this.forget(key, cost));
    return value;
  }

  clear(): void {
    this.entries.clear();
    this.total = 0;
  }

  private forget(key: Key, cost: number): void {
    this.entries.delete(key);
    this.total -= cost;
  }
}
