/**
 * Solver threads let one granule use every core. The calling thread cuts the granule into batches of a chunk or two,
 * and sends each to the solver with the shortest queue, as a place in the file with the rays' small variables. The
 * solver reads, inflates and solves it, and sends back the results. If all queues are full, the caller solves the
 * batch itself. For a GPU, which only the caller can reach, solvers just inflate and send back the profiles.
 */
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { setImmediate as letEventsIn } from 'node:timers/promises';
import { Worker } from 'node:worker_threads';
import { UsageError } from '../errors.js';
import { type PackedSlab, packSlab, type SlabLocation } from '../hdf5/stored-slab.js';
import type { ByteSource, FileHandle } from '../io/bytes.js';
import type { Slab } from '../routine/batch.js';
import type { GridTile } from '../routine/grids.js';
import type { Task } from '../routine/reference.js';
import type { Rays, SolverPool } from './stored-batch.js';

/** A solver reads a local file itself. Of any other source it gets the deflated bytes. */
export type Input = { file: FileHandle; slab: SlabLocation } | { slab: PackedSlab };

/** How a task differs from the solver's last. A tile that both have is left undefined. */
export interface TaskChange extends Partial<Omit<Task, 'grids'>> {
  grids?: Map<number, GridTile | undefined>;
}

/** The answer is the results of `rays`, or the profiles in `room`. It is undefined after any failure. */
export type Request = Input & ({ rays: Rays; change: TaskChange } | { room: ArrayBuffer });

/** The calling thread reads the small variables and writes the output, and cannot keep more solvers busy. */
const MOST_SOLVERS = 15;
/** A solver has this many requests at hand, to stay busy while the calling thread writes or reads ahead. */
const QUEUE_LENGTH = 12;
/** A solver that gets no work for this long ends, and frees its memory. */
const IDLE_MS = 10_000;

/** All the runs on this thread share these solvers. */
const solvers: Solver[] = [];
/** It is set if a solver could not start, as when a bundler has left its file out. Runs then go on alone. */
let isUnavailable = false;

/** The solvers of a run that may use `threads` threads, its own included. They start as the work calls for them. */
export function solverPool(threads = 1): SolverPool | undefined {
  if (!(Number.isInteger(threads) && threads >= 1))
    throw new UsageError(`threads must be a whole number from 1, not ${threads}`);
  const most = Math.min(MOST_SOLVERS, threads - 1);
  if (most < 1) return undefined;

  /** The solver with the shortest queue. Near the end, queues are kept short, so that all threads finish together. */
  async function choose(left: number): Promise<Solver | undefined> {
    // The solvers' answers arrive only on a turn of the event loop.
    await letEventsIn();
    const open = solvers.slice(0, most).filter(({ takesWork }) => takesWork);
    const [best] = open.sort((one, other) => one.queued - other.queued);
    if (best && best.queued < Math.min(QUEUE_LENGTH, left)) return best;
    if (left > QUEUE_LENGTH && solvers.length < most) startSolver();
    return undefined;
  }

  return {
    depth: QUEUE_LENGTH * (most + 1),
    async find(left) {
      const solver = await choose(left);
      return (
        solver && {
          solve: (source, slab, rays, task) =>
            solver.ask({ ...inputOf(source, slab), rays: trimmed(rays), change: solver.changeTo(task) }),
          inflate: (source, slab, room) => solver.ask({ ...inputOf(source, slab), room }),
        }
      );
    },
  };
}

/** Starts the first solver while a file is being opened, as a thread is slow to load. */
export function warmUpSolver(): void {
  if (solvers.length === 0) startSolver(true);
}

function startSolver(isEarly = false): void {
  if (isUnavailable) return;
  try {
    solvers.push(new Solver(isEarly));
  } catch {
    isUnavailable = true;
  }
}

class Solver {
  private isReady = false;
  private readonly thread: Worker;
  /** A solver answers in the order in which it was asked. */
  private readonly waiting: ((answer: unknown) => void)[] = [];
  private readonly idleTimer = setTimeout(() => this.queued === 0 && this.end(), IDLE_MS).unref();
  private task: Partial<Task> = {};

  constructor(private readonly isEarly: boolean) {
    // The package finds itself from any of its bundles, and from its source.
    const root = dirname(createRequire(import.meta.url).resolve('mainlobe/package.json'));
    this.thread = new Worker(join(root, 'dist/solver-thread.js'), {
      execArgv: [],
      // A solver keeps nothing for long, so a small heap serves.
      resourceLimits: { maxYoungGenerationSizeMb: 2 },
    });
    this.thread.once('message', () => {
      this.isReady = true;
      this.thread.on('message', (answer) => this.receive(answer));
      if (this.queued === 0) this.thread.unref();
    });
    this.thread.on('error', () => {
      isUnavailable ||= !this.isReady;
      this.end();
    });
    this.thread.on('exit', () => this.end()).unref();
  }

  /** An early solver is nearly ready by the first batch. One that starts later would hold up the results. */
  get takesWork(): boolean {
    return this.isReady || this.isEarly;
  }

  get queued(): number {
    return this.waiting.length;
  }

  ask<T extends Slab>(request: Request): Promise<T | undefined> {
    const moved = [
      ...('room' in request ? [request.room] : []),
      ...('stored' in request.slab ? [request.slab.stored.buffer] : []),
    ];
    this.thread.postMessage(request, moved);
    this.thread.ref();
    return new Promise((resolve) => this.waiting.push(resolve as (answer: unknown) => void));
  }

  /** Batches that follow each other share their settings and most of their tiles. */
  changeTo(task: Task): TaskChange {
    const last = this.task;
    this.task = task;
    const unlessKept = ([key, tile]: [number, GridTile]): [number, GridTile | undefined] => {
      const kept = last.grids?.get(key);
      return [key, kept?.height === tile.height && kept.boxMin === tile.boxMin ? undefined : tile];
    };
    return {
      ...(task.settings !== last.settings && { settings: task.settings }),
      ...(task.responses !== last.responses && { responses: task.responses }),
      grids: task.grids && new Map(Array.from(task.grids, unlessKept)),
    };
  }

  private receive(answer: unknown): void {
    this.waiting.shift()?.(answer);
    if (this.queued > 0) return;
    // An idle solver must not keep a program from ending.
    this.thread.unref();
    this.idleTimer.refresh();
  }

  private end(): void {
    if (!solvers.includes(this)) return;
    solvers.splice(solvers.indexOf(this), 1);
    this.thread.terminate();
    for (const resolve of this.waiting.splice(0)) resolve(undefined);
  }
}

function inputOf(source: ByteSource, slab: SlabLocation): Input {
  const file = source.handle;
  return file ? { file, slab } : { slab: packSlab(source, slab) };
}

/** A copy in which each array has a buffer of its own. Posting a view would copy all the memory behind it. */
function trimmed<T>(value: T): T {
  if (value instanceof Float32Array) return value.slice() as T;
  if (typeof value !== 'object' || value === null) return value;
  return Object.fromEntries(Object.entries(value).map(([name, each]) => [name, trimmed(each)])) as T;
}
