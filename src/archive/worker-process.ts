import { type ChildProcess, fork, spawn } from 'node:child_process';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { usableCores } from './jobs.js';
import type { Answer, Order, Settings, WorkerMessage } from './messages.js';

/** The build puts this module in the folder above the worker's. */
const ENTRY = join(dirname(fileURLToPath(import.meta.url)), 'worker/main.cjs');
/** Silence is counted in ticks, so that a suspended job or a sleeping laptop is not taken for a hang. */
const TICKS = 10;
/** A process stuck inside a driver or a dead file system may outlast SIGKILL. It is then left behind. */
const PATIENCE_MS = 2000;
const KEPT_CHARACTERS = 8000;

/** One child process, asked one thing at a time. What it prints is held back. */
export class WorkerProcess {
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
    request: Settings | Order,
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
