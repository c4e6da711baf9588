/** Starts one worker, as a process or a thread, and watches it for crashes and hangs. */
import { type ChildProcess, fork, spawn } from 'node:child_process';
import type { EventEmitter } from 'node:events';
import { dirname, join } from 'node:path';
import type { Readable } from 'node:stream';
import { fileURLToPath } from 'node:url';
import { Worker } from 'node:worker_threads';
import { messageOf } from '../errors.js';
import type { Answer, Job, WorkerMessage, WorkerSettings } from './messages.js';

/** Only an online process loads the user's extra certificates, which doubles the time that Node takes to start. */
export type Placement = 'thread' | 'process' | 'online process';

/** The build puts this module in the folder above the worker's. */
const ENTRY = join(dirname(fileURLToPath(import.meta.url)), 'worker/main.cjs');
/** Silence is counted in ticks, so that a suspended job or a sleeping laptop is not taken for a hang. */
const TICKS = 10;
/** A worker that is stuck inside a driver or a dead file system may outlast being killed. It is then left behind. */
const PATIENCE_MS = 2000;
const KEPT_CHARACTERS = 8000;

/** What a process and a thread have in common. */
interface Runner {
  /** It emits the worker's messages. */
  events: EventEmitter;
  stderr?: Readable | null;
  /** Says how the worker ended. */
  ended: Promise<string>;
  send(request: WorkerSettings | Job): void;
  kill(): void;
  /** Lets the command end although the worker has not. */
  leaveBehind(): void;
}

/** A worker takes one request at a time. A process's standard error is kept only to explain a crash. */
export class WatchedWorker {
  isAlive = true;
  granuleCount = 0;
  private readonly runner: Runner;
  private printed = '';
  private listener?: (message: WorkerMessage<unknown>) => void;

  constructor(
    placement: Placement,
    private readonly onBytes: (bytes: number) => void,
  ) {
    this.runner = placement === 'thread' ? startThread() : startProcess(placement === 'online process');
    this.runner.stderr?.on('data', (text) => {
      this.printed = (this.printed + text).slice(-KEPT_CHARACTERS);
    });
    this.runner.events.on('message', (message: WorkerMessage<unknown>) => this.listener?.(message));
    this.runner.ended.then((how) => {
      const lastWords = /^(FATAL ERROR|\w*Error\b).*/m.exec(this.printed)?.[0];
      const hint = how === 'SIGKILL' ? 'perhaps for lack of memory' : lastWords;
      this.crash(`the worker died (${hint ? `${how}, ${hint}` : how})`);
    });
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
      if (this.isAlive) this.runner.send(request);
      else this.crash('the worker has ended');
    });
  }

  /** Kills at once. A worker holds nothing that needs closing but its partial file. */
  async end(): Promise<void> {
    const { runner } = this;
    this.crash('the worker was stopped');
    runner.kill();
    const patience = new Promise<void>((resolve) => setTimeout(resolve, PATIENCE_MS).unref());
    if ((await Promise.race([runner.ended, patience])) === undefined) runner.leaveBehind();
  }

  private crash(message: string): void {
    this.isAlive = false;
    this.listener?.({ fault: { kind: 'crash', message } });
  }
}

function startThread(): Runner {
  // What it prints is not read, since a reader would keep the command from ending.
  // Without any `workerData`, a package that geotiff imports fails to load.
  const thread = new Worker(ENTRY, { stderr: true, workerData: {} });
  return {
    events: thread,
    ended: new Promise((resolve) => {
      thread.on('error', (error) => resolve(messageOf(error)));
      thread.on('exit', (code) => resolve(`exit code ${code}`));
    }),
    send: (request) => thread.postMessage(request),
    kill: () => thread.terminate(),
    leaveBehind() {
      thread.unref();
      // Node would wait for the thread at its exit. A thread that has ended by then has the id -1.
      process.once('exit', () => thread.threadId >= 0 && process.kill(process.pid, 'SIGKILL'));
    },
  };
}

function startProcess(isOnline: boolean): Runner {
  const child = fork(ENTRY, {
    // Over many granules, V8 would grow its space for new objects by 24 MiB.
    execArgv: ['--max-semi-space-size=4', ...process.execArgv],
    stdio: ['ignore', 'ignore', 'pipe', 'ipc'],
    env: { ...process.env, ...(!isOnline && { NODE_EXTRA_CA_CERTS: undefined }) },
  });
  tieToParent(child);
  return {
    events: child,
    stderr: child.stderr,
    ended: new Promise((resolve) => {
      child.on('error', (error) => resolve(error.message));
      child.on('close', (code, signal) => resolve(signal ?? `exit code ${code}`));
    }),
    send: (request) => child.send?.(request, () => {}),
    kill: () => child.kill('SIGKILL'),
    leaveBehind() {
      child.unref();
      child.channel?.unref();
      child.stderr?.destroy();
    },
  };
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
