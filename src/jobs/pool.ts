/** Keeps the workers of a run: starts them when there is work, shares the GPU among them, and replaces them. */
import { existsSync, statSync } from 'node:fs';
import { MainlobeError, UsageError } from '../errors.js';
import { mayHaveGpu } from '../io/machine.node.js';
import type { Answer, Finished, Job, Ready, WorkerSettings } from './messages.js';
import { type Placement, WatchedWorker } from './watched-worker.js';

const START_ATTEMPTS = 3;
/** A process's memory creeps up with use. A fresh one now and then bounds that, for little time. */
const GRANULES_PER_WORKER = 100;

/**
 * Workers are processes, so that a crash in a driver or in native code costs only one granule. A lone granule on
 * the CPU has nothing else to lose, so its worker is a thread, and Node starts only once.
 */
export class Pool {
  /** All that the workers have fetched so far. */
  fetchedBytes = 0;
  onFetching?: () => void;
  private readonly workers = new Set<WatchedWorker>();
  private readonly idle: WatchedWorker[] = [];
  /** The workers that hold a GPU device, or may be opening one. */
  private readonly onGpu = new Set<WatchedWorker>();
  /** Once there is a warning, `auto` lets no more workers try the GPU. */
  private warnings: string[] = [];
  private placement: Placement = 'process';
  private early?: WatchedWorker;
  private closing?: Promise<unknown>;

  /** Starts a worker before the arguments of `process` are parsed, on a guess at them, for `start` to take. */
  startEarly(args: string[]): void {
    const inputs = args.filter((arg, at) => !arg.startsWith('-') && !args[at - 1]?.startsWith('-'));
    const backend = /--backend[ =](\w+)/.exec(args.join(' '))?.[1];
    this.placement = placementFor(inputs, { backend });
    this.early = this.add();
  }

  /** Call it before `start`, with the inputs as they were given. */
  async prepareFor(inputs: string[], settings: WorkerSettings): Promise<void> {
    await this.moveTo(placementFor(inputs, settings));
  }

  /** Call it, while no worker is busy, before anything is read by its address. */
  async goOnline(): Promise<void> {
    if (this.placement === 'process' && process.env.NODE_EXTRA_CA_CERTS) await this.moveTo('online process');
  }

  /** Adds an idle worker. Throws if the settings, the DEM or the backend cannot be used. */
  async start(settings: WorkerSettings): Promise<Ready> {
    for (let attempt = 1; ; attempt++) {
      const worker = this.early ?? this.add();
      this.early = undefined;
      const answer = await worker.ask<Ready>(this.allot(worker, settings), settings.timeout);
      if ('value' in answer) {
        this.idle.push(worker);
        const { engine } = answer.value;
        return { ...answer.value, engine: { ...engine, warnings: [...engine.warnings, ...this.warnings] } };
      }
      await this.dismiss(worker);
      const { kind, message } = answer.fault;
      if (kind !== 'crash') throw new (kind === 'usage' ? UsageError : MainlobeError)(message);
      // A driver can take its process with it, and no engine is then left to fall back.
      if (settings.backend === 'auto' && attempt === START_ATTEMPTS - 1) {
        this.warnings = [`workers that may use a GPU do not start: ${message}; going on with the CPU`];
      }
      if (attempt === START_ATTEMPTS) {
        const remedy = settings.backend === 'gpu' ? '--backend cpu, or fewer --jobs' : 'fewer --jobs';
        throw new MainlobeError(`no worker starts: ${message}; try ${remedy}`);
      }
    }
  }

  /** Runs one granule, on a new worker if none is idle. After a fault the worker is gone. */
  async run(
    job: Job,
    settings: WorkerSettings,
    onProgress: (share: number) => void,
  ): Promise<Answer<Finished>> {
    let worker = this.idle.pop();
    while (!worker?.isAlive) {
      await (worker ? this.dismiss(worker) : this.start(settings));
      worker = this.idle.pop();
    }
    const answer = await worker.ask<Finished>(job, settings.timeout, onProgress);
    if ('value' in answer && ++worker.granuleCount < GRANULES_PER_WORKER) this.idle.push(worker);
    else await this.dismiss(worker);
    return answer;
  }

  /** Kills every worker at once, and resolves when all have ended. */
  async close(): Promise<void> {
    this.closing ??= Promise.all([...this.workers].map((worker) => this.dismiss(worker)));
    await this.closing;
  }

  /** Under `auto`, a worker that finds the GPU's places taken gets the CPU. */
  private allot(worker: WatchedWorker, settings: WorkerSettings): WorkerSettings {
    const isClosed = this.onGpu.size >= settings.gpuJobs || this.warnings.length > 0;
    if (settings.backend === 'auto' && isClosed) {
      return { ...settings, backend: 'cpu', adapter: undefined };
    }
    this.onGpu.add(worker);
    return settings;
  }

  private async moveTo(placement: Placement): Promise<void> {
    if (placement === this.placement) return;
    this.placement = placement;
    this.early = undefined;
    this.idle.length = 0;
    await Promise.all([...this.workers].map((worker) => this.dismiss(worker)));
  }

  private add(): WatchedWorker {
    if (this.closing) throw new MainlobeError('the run was stopped');
    const worker = new WatchedWorker(this.placement, (bytes) => {
      this.fetchedBytes += bytes;
      this.onFetching?.();
    });
    this.workers.add(worker);
    return worker;
  }

  private async dismiss(worker: WatchedWorker): Promise<void> {
    await worker.end();
    this.workers.delete(worker);
    this.onGpu.delete(worker);
  }
}

function placementFor(
  inputs: string[],
  { backend = 'auto', adapter }: { backend?: string; adapter?: unknown },
): Placement {
  const isOnCpu = backend === 'cpu' || (backend === 'auto' && adapter === undefined && !mayHaveGpu());
  const isLone = inputs.length === 1 && existsSync(inputs[0]) && statSync(inputs[0]).isFile();
  return isOnCpu && isLone ? 'thread' : 'process';
}
