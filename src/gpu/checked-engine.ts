import { SLOTS, Slot } from '../routine/answer.js';
import { type Batch, cutBatch, type Layout } from '../routine/batch.js';
import { cpuEngine, type Engine, type LoadedBatch, runOnce } from '../routine/engine.js';
import type { Method } from '../routine/parameters.js';
import { RainSlot } from '../routine/precipitation/extras.js';
import { extraSlotsOf, Reference, resultsFor, runReference, type Task } from '../routine/reference.js';
import { adapterError, fallBackWarning } from './adapter.js';
import type { GpuEngine } from './gpu-engine.js';
import { knownRays } from './known-rays.js';

/** Of each batch, about this many rays are run on the reference too. */
const CHECKED_RAYS = 8;
/** Steps through the batches' scans without falling into a pattern. */
const GOLDEN_RATIO = 0.618_034;
/** A software adapter on a busy machine needs about a tenth of this to compile the shader. */
const PROOF_SECONDS = 90;

/** This engine trusts no adapter, which must prove itself on known rays for each method, and on a few rays of each batch. */
export class CheckedEngine implements Engine {
  readonly warnings: string[] = [];
  private current: Engine;
  private readonly proofs = new Map<string, Promise<void>>();
  private batchCount = 0;

  constructor(
    readonly unchecked: GpuEngine,
    private mayFallBack: boolean,
  ) {
    this.current = unchecked;
  }

  get backend(): Engine['backend'] {
    return this.current.backend;
  }

  get adapter(): string {
    return this.current.adapter;
  }

  get isSoftware(): boolean {
    return this.current.isSoftware;
  }

  get batchBytes(): number {
    return this.current.batchBytes;
  }

  leastRays(layout: Layout): number {
    return this.current === this.unchecked ? this.unchecked.leastRays(layout) : 0;
  }

  /** Each method's shader is compiled and tried only once it is wanted. */
  prove(method: Method, hasExtras = false): Promise<void> {
    const key = `${method} ${hasExtras}`;
    const proof = this.proofs.get(key) ?? this.inTime(this.tryKnownRays(method, hasExtras));
    this.proofs.set(key, proof);
    return proof;
  }

  load(batch: Batch): LoadedBatch {
    if (this.current === cpuEngine) return cpuEngine.load(batch);
    const { raysPerScan } = batch.layout;
    const count = Math.min(batch.rayCount, raysPerScan * Math.ceil(CHECKED_RAYS / raysPerScan));
    const share = (++this.batchCount * GOLDEN_RATIO) % 1;
    const first = raysPerScan * Math.round((share * (batch.rayCount - count)) / raysPerScan);
    const sample = cutBatch(batch, first, first + count);
    const loaded = this.unchecked.load(batch);
    return {
      release: () => loaded.release(),
      run: async (task, reusable) => {
        await this.prove(task.responses ? 'footprint' : 'paper', batch.extras !== undefined);
        const results = await loaded.run(task, reusable);
        if (hasSkippedRay(results, batch))
          throw adapterError(this.unchecked.adapter, 'it left rays without an answer');
        if (!spotsAgree(cutResults(results, batch, first, count), sample, task, share))
          throw this.differing("the granule's rays");
        return results;
      },
    };
  }

  fallBack(failure: Error): boolean {
    if (this.mayFallBack && this.current !== cpuEngine) {
      this.warnings.push(fallBackWarning(failure));
      this.current = cpuEngine;
      this.unchecked.close();
    }
    return this.mayFallBack;
  }

  close(): void {
    this.mayFallBack = false;
    this.current.close();
  }

  private async tryKnownRays(method: Method, hasExtras: boolean): Promise<void> {
    for (const { batch, task } of knownRays(method, hasExtras)) {
      const expected = runReference(batch, task);
      const results = await runOnce(this.unchecked, batch, task);
      if (expected.some((value, at) => value !== results[at])) throw this.differing('known rays');
    }
  }

  /** A driver that hangs never answers, so the wait for a proof has an end. */
  private inTime(proof: Promise<void>): Promise<void> {
    return new Promise((resolve, reject) => {
      const fault = `it gave no answer on known rays in ${PROOF_SECONDS} s`;
      const timer = setTimeout(
        () => reject(adapterError(this.unchecked.adapter, fault)),
        1000 * PROOF_SECONDS,
      );
      proof.then(resolve, reject).finally(() => clearTimeout(timer));
    });
  }

  private differing(rays: string): Error {
    return adapterError(this.unchecked.adapter, `its answers on ${rays} differ from the CPU reference's`);
  }
}

/** The results of `count` rays from `first`, as a batch of only those has them. */
function cutResults(results: Int16Array, batch: Batch, first: number, count: number): Int16Array {
  const more = extraSlotsOf(batch);
  const cut = resultsFor({ ...batch, rayCount: count });
  cut.set(results.subarray(first * SLOTS, (first + count) * SLOTS));
  cut.set(results.subarray(batch.rayCount * SLOTS + first * more).subarray(0, count * more), count * SLOTS);
  return cut;
}

/** Compares rays from all over `sample`, starting `share` of the way to the second of them. */
function spotsAgree(results: Int16Array, sample: Batch, task: Task, share: number): boolean {
  const reference = new Reference(sample, task);
  // The rays that are passed over then agree.
  const expected = results.slice();
  const step = Math.ceil(sample.rayCount / CHECKED_RAYS);
  for (let ray = Math.floor(share * step); ray < sample.rayCount; ray += step) {
    expected.fill(0, ray * SLOTS, (ray + 1) * SLOTS);
    reference.solve(ray);
    reference.store(expected);
  }
  return expected.every((value, at) => value === results[at]);
}

/** Every ray has a case, or else a flag that says why not. Its extras say that they are stored. */
function hasSkippedRay(results: Int16Array, batch: Batch): boolean {
  const [end, more] = [batch.rayCount * SLOTS, extraSlotsOf(batch)];
  for (let at = 0; at < end; at += SLOTS)
    if ((results[at + Slot.clutterCase] | results[at + Slot.flags]) === 0) return true;
  for (let at = end; at < results.length; at += more) if (results[at + RainSlot.isStored] === 0) return true;
  return false;
}
