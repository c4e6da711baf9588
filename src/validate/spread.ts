/** The distribution of any number of lengths, in metres, in memory that depends only on how far they range. */
export class Spread {
  count = 0;
  private sum = 0;
  private sumOfSquares = 0;
  /** By the whole metre. */
  private readonly counts = new Map<number, number>();

  /** NaN is left out. */
  add(metres: number): void {
    if (Number.isNaN(metres)) return;
    const whole = Math.round(metres) | 0;
    this.count++;
    this.sum += metres;
    this.sumOfSquares += metres * metres;
    this.counts.set(whole, (this.counts.get(whole) ?? 0) + 1);
  }

  get mean(): number {
    return this.sum / this.count;
  }

  /** The standard deviation of the values themselves, not of their mean. */
  get deviation(): number {
    return Math.sqrt(Math.max(0, this.sumOfSquares / this.count - this.mean ** 2));
  }

  /** The least value that `percent` of all do not exceed, to a metre. */
  percentile(percent: number): number {
    let reached = 0;
    for (const [metres, count] of [...this.counts].sort(([one], [other]) => one - other)) {
      reached += count;
      if (100 * reached >= percent * this.count) return metres;
    }
    return Number.NaN;
  }
}
