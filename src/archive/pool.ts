import { MainlobeError, UsageError } from '../errors.js';
import type { Answer, Finished, Order, Ready, Settings } from './messages.js';
import { WorkerProcess } from './worker-process.js';

const START_ATTEMPTS = 3;
/** A process's memory creeps up with use. A fresh one now and then bounds that, for little time. */
const GRANULES_PER_WORKER = 100;

/** Worker processes, started when there is work for them and replaced after any fault. */
export class Pool {
  /** By all workers so far. */
  fetchedBytes = 0;
  onFetching?: () => void;
  private readonly workers = new Set<WorkerProcess>();
  private readonly idle: WorkerProcess[] = [];
  /** Those that hold a GPU device, or may be opening one. */
  private readonly onGpu = new Set<WorkerProcess>();
  /** Why `auto` lets no more workers try. */
  private warnings: string[] = [];
  private isOnline = false;
  private early?: WorkerProcess;
  private closing?: Promise<unknown>;

  /** Forks a worker before the settings are known, for `start` to take. */
  forkEarly(): void {
    this.early = this.fork();
  }

  /** Call it, while no worker is busy, before anything is read by its address. */
  async goOnline(): Promise<void> {
    const lacksCertificates = !this.isOnline && process.env.NODE_EXTRA_CA_CERTS;
    this.isOnline = true;
    if (!lacksCertificates) return;
    this.early = undefined;
    this.idle.length = 0;
    await Promise.all([...this.workers].map((worker) => this.dismiss(worker)));
  }

  /** Adds an idle worker. Throws if the settings, the DEM or the backend cannot be used. */
  async start(settings: Settings): Promise<Ready> {
    for (let attempt = 1; ; attempt++) {
      const worker = this.early ?? this.fork();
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
    order: Order,
    settings: Settings,
    onProgress: (share: number) => void,
  ): Promise<Answer<Finished>> {
    let worker = this.idle.pop();
    while (!worker?.isAlive) {
      await (worker ? this.dismiss(worker) : this.start(settings));
      worker = this.idle.pop();
    }
    const answer = await worker.ask<Finished>(order, settings.timeout, onProgress);
    if ('value' in answer && ++worker.granuleCount < GRANULES_PER_WORKER) this.idle.push(worker);
    else await this.dismiss(worker);
    return answer;
  }

  /** Kills every worker before it returns. The promise is of their end. */
  async close(): Promise<void> {
    this.closing ??= Promise.all([...this.workers].map((worker) => this.dismiss(worker)));
    await this.closing;
  }

  /** Under `auto`, a worker that finds the GPU's places taken gets the CPU. */
  private allot(worker: WorkerProcess, settings: Settings): Settings {
    const isClosed = this.onGpu.size >= settings.gpuJobs || this.warnings.length > 0;
    if (settings.backend === 'auto' && isClosed) {
      return { ...settings, backend: 'cpu', adapter: undefined };
    }
    this.onGpu.add(worker);
    return settings;
  }

  private fork(): WorkerProcess {
    if (this.closing) throw new MainlobeError('the run was stopped');
    const worker = new WorkerProcess(this.isOnline, (bytes) => {
      this.fetchedBytes += bytes;
      this.onFetching?.();
    });
    this.workers.add(worker);
    return worker;
  }

  private async dismiss(worker: WorkerProcess): Promise<void> {
    await worker.end();
    this.workers.delete(worker);
    this.onGpu.delete(worker);
  }
}
