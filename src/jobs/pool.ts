/** Starts worker processes, watches them for crashes and hangs, and says how many a machine can hold. */
import { type ChildProcess, fork, spawn } from 'node:child_process';
import { availableParallelism, totalmem } from 'node:os';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { MainlobeError, UsageError } from '../errors.js';
import type { Answer, Finished, Job, Ready, WorkerMessage, WorkerSettings } from './messages.js';

const START_ATTEMPTS = 3;
/** A process's memory creeps up with use. A fresh one now and then bounds that, for little time. */
const GRANULES_PER_WORKER = 100;

/** Worker processes, started when there is work for them and replaced after any fault. */
export class Pool {
  /** All that the workers have fetched so far. */
  fetchedBytes = 0;
  onFetching?: () => void;
  private readonly workers = new Set<WorkerProcess>();
  private readonly idle: WorkerProcess[] = [];
  /** The workers that hold a GPU device, or may be opening one. */
  private readonly onGpu = new Set<WorkerProcess>();
  /** Once there is a warning, `auto` lets no more workers try the GPU. */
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
  async start(settings: WorkerSettings): Promise<Ready> {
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
  private allot(worker: WorkerProcess, settings: WorkerSettings): WorkerSettings {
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

/** The build puts this module in the folder above the worker's. */
const ENTRY = join(dirname(fileURLToPath(import.meta.url)), 'worker/main.cjs');
/** Silence is counted in ticks, so that a suspended job or a sleeping laptop is not taken for a hang. */
const TICKS = 10;
/** A process stuck inside a driver or a dead file system may outlast SIGKILL. It is then left behind. */
const PATIENCE_MS = 2000;
const KEPT_CHARACTERS = 8000;

/** One child process, which takes one request at a time. Its standard error is kept only to explain a crash. */
class WorkerProcess {
  isAlive = true;
  granuleCount = 0;
  private readonly child: ChildProcess;
  private readonly ended: Promise<void>;
  private printed = '';
  private listener?: (message: WorkerMessage<unknown>) => void;

  constructor(
    isOnline: boolean,
    private readonly onBytes: (bytes: number) => void,
  ) {
    const child = fork(ENTRY, {
      stdio: ['ignore', 'ignore', 'pipe', 'ipc'],
      env: {
        // The worker's own thread keeps a core to itself, and has no use for more than three that inflate.
        UV_THREADPOOL_SIZE: String(Math.max(1, Math.min(3, usableCores() - 1))),
        ...process.env,
        // Node takes long to load certificates.
        ...(!isOnline && { NODE_EXTRA_CA_CERTS: undefined }),
      },
    });
    this.child = child;
    child.stderr?.on('data', (text) => {
      this.printed = (this.printed + text).slice(-KEPT_CHARACTERS);
    });
    child.on('message', (message: WorkerMessage<unknown>) => this.listener?.(message));
    this.ended = new Promise<string>((resolve) => {
      child.on('error', (error) => resolve(error.message));
      child.on('close', (code, signal) => resolve(signal ?? `exit code ${code}`));
    }).then((how) => {
      const lastWords = /^(FATAL ERROR|\w*Error\b).*/m.exec(this.printed)?.[0];
      const hint = how === 'SIGKILL' ? 'perhaps for lack of memory' : lastWords;
      this.crash(`the worker died (${hint ? `${how}, ${hint}` : how})`);
    });
    tieToParent(child);
  }

  /** Never rejects: a crash or a hang is an answer too. */
  ask<T>(
    request: WorkerSettings | Job,
    timeoutSeconds: number,
    onProgress?: (share: number) => void,
  ): Promise<Answer<T>> {
    return new Promise((resolve) => {
      let silentTicks = 0;
      const watch = setInterval(
        () => {
          if (++silentTicks <= TICKS) return;
          this.crash(`the worker made no progress for ${timeoutSeconds} s (see --timeout)`);
        },
        (1000 * timeoutSeconds) / TICKS,
      );
      this.listener = (message) => {
        silentTicks = 0;
        if ('bytes' in message) return this.onBytes(message.bytes);
        if ('share' in message) return onProgress?.(message.share);
        clearInterval(watch);
        this.listener = undefined;
        resolve(message as Answer<T>);
      };
      this.printed = '';
      // Sending fails only if the worker is dying, and its end then gives the better answer.
      if (this.isAlive) this.child.send?.(request, () => {});
      else this.crash('the worker has ended');
    });
  }

  /** Kills at once. A worker holds nothing that needs closing but its partial file. */
  async end(): Promise<void> {
    const { child } = this;
    this.crash('the worker was stopped');
    child.kill('SIGKILL');
    await Promise.race([this.ended, new Promise((resolve) => setTimeout(resolve, PATIENCE_MS).unref())]);
    child.unref();
    child.channel?.unref();
    child.stderr?.destroy();
  }

  private crash(message: string): void {
    this.isAlive = false;
    this.listener?.({ fault: { kind: 'crash', message } });
  }
}

/**
 * A worker that is stuck cannot notice that its parent was killed. So a shell waits on a pipe from the parent,
 * and kills the worker if the pipe closes with no line. Windows ends children with their parent by itself.
 */
function tieToParent(child: ChildProcess): void {
  if (process.platform === 'win32' || child.pid === undefined) return;
  const script = 'trap "" INT TERM HUP; read line || kill -9 "$1"';
  const guard = spawn('/bin/sh', ['-c', script, 'mainlobe-guard', String(child.pid)], {
    stdio: ['pipe', 'ignore', 'ignore'],
  });
  // Where there is no shell, a worker that is not stuck still ends when its channel closes.
  guard.on('error', () => {}).unref();
  guard.stdin?.on('error', () => {});
  child.once('exit', () => guard.stdin?.end('\n'));
}

const MEBIBYTE = 2 ** 20;
const WORKER_BYTES = 600 * MEBIBYTE;

/** Without task affinity or cgroups, Slurm's variables are all that tells a task its share of the node. */
export function usableCores(environment: NodeJS.ProcessEnv = process.env): number {
  return least(
    availableParallelism(),
    Number(environment.SLURM_CPUS_PER_TASK),
    Number(environment.SLURM_CPUS_ON_NODE),
  );
}

/** A worker for each core that this process may use, as far as its memory goes. */
export function defaultJobs(environment: NodeJS.ProcessEnv = process.env): number {
  const cores = usableCores(environment);
  const memory = least(
    totalmem(),
    process.constrainedMemory(),
    Number(environment.SLURM_MEM_PER_NODE) * MEBIBYTE,
    Number(environment.SLURM_MEM_PER_CPU) * MEBIBYTE * cores,
  );
  return Math.max(1, Math.min(cores, Math.floor(memory / WORKER_BYTES)));
}

/** A limit that is unset or 0 is no limit. */
function least(...limits: number[]): number {
  return Math.min(...limits.filter((limit) => limit > 0));
}
