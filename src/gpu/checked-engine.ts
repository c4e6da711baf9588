import { SLOTS, Slot } from '../routine/answer.js';
import { type Batch, cutBatch, type Layout } from '../routine/batch.js';
import { cpuEngine, type Engine, type LoadedBatch, runOnce } from '../routine/engine.js';
import type { Method } from '../routine/parameters.js';
import { Reference, resultsFor, runReference, type Task } from '../routine/reference.js';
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
  private readonly proofs = new Map<Method, Promise<void>>();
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
  prove(method: Method): Promise<void> {
    const proof = this.proofs.get(method) ?? this.inTime(this.tryKnownRays(method));
    this.proofs.set(method, proof);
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
        await this.prove(task.responses ? 'footprint' : 'paper');
        const results = await loaded.run(task, reusable);
        if (hasSkippedRay(results))
          throw adapterError(this.unchecked.adapter, 'it left rays without an answer');
        if (!spotsAgree(results.subarray(first * SLOTS), sample, task, share))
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

  private async tryKnownRays(method: Method): Promise<void> {
    for (const { batch, task } of knownRays(method)) {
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

/** Compares rays from all over `sample`, starting `share` of the way to the second of them. */
function spotsAgree(results: Int16Array, sample: Batch, task: Task, share: number): boolean {
  const reference = new Reference(sample, task);
  const expected = resultsFor(sample);
  const step = Math.ceil(sample.rayCount / CHECKED_RAYS);
  for (let ray = Math.floor(share * step); ray < sample.rayCount; ray += step) {
    reference.solve(ray);
    reference.answer.storeAnswer(expected, reference.ray);
    for (let at = ray * SLOTS; at < (ray + 1) * SLOTS; at++) if (results[at] !== expected[at]) return false;
  }
  return true;
}

/** Every ray has a case, or else a flag that says why not. */
function hasSkippedRay(results: Int16Array): boolean {
  for (let at = 0; at < results.length; at += SLOTS)
    if ((results[at + Slot.clutterCase] | results[at + Slot.flags]) === 0) return true;
  return false;
}
