export type Stage = 'read' | 'terrain' | 'convert' | 'upload' | 'kernel' | 'read-back' | 'results' | 'write';

/** Adds up the milliseconds of each stage, for the benchmark. */
export class StageClock {
  readonly totals = new Map<Stage, number>();

  add(stage: Stage, milliseconds: number): void {
    this.totals.set(stage, (this.totals.get(stage) ?? 0) + milliseconds);
  }
}

export async function timed<T>(
  clock: StageClock | undefined,
  stage: Stage,
  work: () => T | Promise<T>,
): Promise<T> {
  const start = performance.now();
  const result = await work();
  clock?.add(stage, performance.now() - start);
  return result;
}
