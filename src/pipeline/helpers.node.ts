/**
 * Threads that help with one granule. Each reads a batch's chunks from the file, inflates them and solves them, and
 * sends back only the results. For a GPU, which only the calling thread can reach, they send back the profiles.
 */
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { setImmediate as letEventsIn } from 'node:timers/promises';
import { Worker } from 'node:worker_threads';
import { UsageError } from '../errors.js';
import { type PackedSlab, packSlab, type SlabLocation } from '../hdf5/stored-slab.js';
import type { ByteSource, FileHandle } from '../io/bytes.js';
import { usableCores } from '../io/machine.node.js';
import type { Slab } from '../routine/batch.js';
import type { GridTile } from '../routine/grids.js';
import type { Task } from '../routine/reference.js';
import type { Helpers, Rays } from './stored-batch.js';

/** A helper reads a local file itself. Of any other source it gets the deflated bytes. */
export type Input = { file: FileHandle; slab: SlabLocation } | { slab: PackedSlab };

/** How a task differs from the helper's last. A tile that both have is left undefined. */
export interface TaskChange extends Partial<Omit<Task, 'grids'>> {
  grids?: Map<number, GridTile | undefined>;
}

/** The answer is the results of `rays`, or the profiles in `room`. It is undefined after any failure. */
export type Request = Input & ({ rays: Rays; change: TaskChange } | { room: ArrayBuffer });

/** The calling thread reads the small variables and writes the output, and cannot keep more helpers busy. */
const MOST_HELPERS = 15;
/** A helper has this many requests at hand, to stay busy while the calling thread writes or reads ahead. */
const QUEUE_LENGTH = 6;
/** A helper that gets no work for this long ends, and frees its memory. */
const IDLE_MS = 10_000;

/** All the runs on this thread share them. */
const helpers: Helper[] = [];
/** Set if a helper could not start, as when a bundler has left its file out. Runs then go on alone. */
let isUnavailable = false;

/** Helpers for a run that may use `threads` in all, its own included. They start as the work calls for them. */
export function helpersFor(threads: number = usableCores()): Helpers | undefined {
  if (!(Number.isInteger(threads) && threads >= 1))
    throw new UsageError(`threads must be a whole number from 1, not ${threads}`);
  const most = Math.min(MOST_HELPERS, threads - 1);
  if (most < 1) return undefined;

  /** The least busy helper, unless the calling thread would finish its `left` batches before that one got to this. */
  async function choose(left: number): Promise<Helper | undefined> {
    await letEventsIn();
    const ready = helpers.slice(0, most).filter(({ isReady }) => isReady);
    const [best] = ready.sort((one, other) => one.queued - other.queued);
    if (best && best.queued < Math.min(QUEUE_LENGTH, left)) return best;
    if (left > QUEUE_LENGTH && helpers.length < most) startHelper();
    return undefined;
  }

  return {
    depth: QUEUE_LENGTH * (most + 1),
    async find(left) {
      const helper = await choose(left);
      return (
        helper && {
          solve: (source, slab, rays, task) =>
            helper.ask({ ...inputOf(source, slab), rays: trimmed(rays), change: helper.changeTo(task) }),
          inflate: (source, slab, room) => helper.ask({ ...inputOf(source, slab), room }),
        }
      );
    },
  };
}

/** Starts the first helper ahead of its work, as it takes some 50 ms to load. */
export function warmUpHelper(): void {
  if (helpers.length === 0) startHelper();
}

function startHelper(): void {
  if (isUnavailable) return;
  try {
    helpers.push(new Helper());
  } catch {
    isUnavailable = true;
  }
}

class Helper {
  isReady = false;
  private readonly thread: Worker;
  /** A helper answers in the order in which it was asked. */
  private readonly waiting: ((answer: unknown) => void)[] = [];
  private readonly idleTimer = setTimeout(() => this.queued === 0 && this.end(), IDLE_MS).unref();
  private task: Partial<Task> = {};

  constructor() {
    // The package finds itself from any of its bundles, and from its source.
    const root = dirname(createRequire(import.meta.url).resolve('mainlobe/package.json'));
    this.thread = new Worker(join(root, 'dist/helper-thread.js'), {
      execArgv: [],
      resourceLimits: { maxYoungGenerationSizeMb: 2 },
    });
    this.thread.once('message', () => {
      this.isReady = true;
      this.thread.on('message', (answer) => this.receive(answer)).unref();
    });
    this.thread.on('error', () => {
      isUnavailable ||= !this.isReady;
      this.end();
    });
    this.thread.on('exit', () => this.end()).unref();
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
    // An idle helper must not keep a program from ending.
    this.thread.unref();
    this.idleTimer.refresh();
  }

  private end(): void {
    if (!helpers.includes(this)) return;
    helpers.splice(helpers.indexOf(this), 1);
    this.thread.terminate();
    for (const resolve of this.waiting.splice(0)) resolve(undefined);
  }
}

function inputOf(source: ByteSource, slab: SlabLocation): Input {
  const file = source.handle;
  return file && 'descriptor' in file ? { file, slab } : { slab: packSlab(source, slab) };
}

/** A copy in which each array has a buffer of its own. Posting a view would copy all the memory behind it. */
function trimmed<T>(value: T): T {
  if (value instanceof Float32Array) return value.slice() as T;
  if (typeof value !== 'object' || value === null) return value;
  return Object.fromEntries(Object.entries(value).map(([name, each]) => [name, trimmed(each)])) as T;
}
