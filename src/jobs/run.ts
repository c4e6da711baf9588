/** Runs many granules on a pool of workers, skips the finished ones, and reports each outcome. */
import { join } from 'node:path';
import { setImmediate as letEventsIn } from 'node:timers/promises';
import { FileError, MainlobeError } from '../errors.js';
import { isAddress, publicName } from '../io/address.js';
import { usableCores } from '../io/machine.node.js';
import type { EngineState, Fault, Finished, Ready, WorkerSettings } from './messages.js';
import { partialPathOf, removePartial } from './partial-files.js';
import type { Pool } from './pool.js';
import { Keys } from './resume.js';

/** Only this many granules start before a login is known to work. Many wrong passwords at once lock an account. */
const LANES_BEFORE_LOGIN = 4;

/** `input` holds no password or signature, so it may be printed. */
export type Outcome = Finished & { input: string; output?: string; seconds: number };

export interface JobRun {
  pool: Pool;
  settings: WorkerSettings;
  ready: Ready;
  folder: string;
  jobs: number;
  /** The caller aborts it to stop the run. The run aborts it with any error that ends it. */
  stop: AbortController;
  onProgress(input: string, share: number): void;
  onOutcome(outcome: Outcome): void;
}

/** Works through the plan, `jobs` granules at a time. Those that a stop or a refusal cuts off have no outcome. */
export async function runPlan(plan: Map<string, string[]>, run: JobRun): Promise<void> {
  const { pool, settings, folder, stop } = run;
  const keys = new Keys(settings, run.ready.demFingerprint);
  const laneCount = Math.min(run.jobs, plan.size);
  // A read by address waits for the network, so more threads would only cost memory.
  const threadsFor = (input: string): number => (isAddress(input) ? 1 : Math.ceil(usableCores() / laneCount));
  const faults = new Faults(run.ready.engine);
  const partials = new Set<string>();
  let openAllLanes = (): void => {};
  const allLanesOpen = new Promise<void>((resolve) => {
    openAllLanes = resolve;
  });

  /** An input's key, or why it cannot be read. */
  function keyOrError(input: string): string | FileError {
    try {
      return keys.of(input);
    } catch (error) {
      if (error instanceof FileError) return error;
      throw error;
    }
  }

  async function runOrSkip(input: string, output: string, name: string): Promise<Finished | undefined> {
    if (!settings.overwrite && keys.isFinished(output, input)) return { status: 'skipped' };
    const key = keyOrError(input);
    if (key instanceof FileError) return { status: 'failed', error: key.message };
    if (faults.isRefused(input)) return undefined;
    const job = { input, output, key, partialPath: partialPathOf(folder, name), threads: threadsFor(input) };
    partials.add(job.partialPath);
    const answer = await pool.run(job, settings, (share) => {
      openAllLanes();
      run.onProgress(publicName(input), share);
    });
    partials.delete(job.partialPath);
    if ('value' in answer) return answer.value;
    removePartial(job.partialPath);
    if (answer.fault.kind === 'dem') stop.abort(new MainlobeError(answer.fault.message));
    if (stop.signal.aborted) return undefined;
    if (answer.fault.kind === 'disk') stop.abort(new MainlobeError('the output folder takes no more'));
    const error = faults.describe(input, answer.fault);
    return error === undefined ? undefined : { status: 'failed', error };
  }

  const queue = plan.entries();
  async function lane(): Promise<void> {
    for (const [name, [owner, ...rivals]] of queue) {
      if (stop.signal.aborted) return;
      const output = join(folder, name);
      for (const input of rivals) {
        const key = keyOrError(input);
        const collision = `${publicName(input)}: ${publicName(owner)} has the same output, ${output}; rename one, or write to two folders`;
        const error = key instanceof FileError ? key.message : collision;
        run.onOutcome({ status: 'failed', error, input: publicName(input), output, seconds: 0 });
      }
      const start = performance.now();
      const finished = await runOrSkip(owner, output, name);
      const seconds = (performance.now() - start) / 1000;
      if (finished) run.onOutcome({ ...finished, input: publicName(owner), output, seconds });
      // A long row of skipped granules never waits, so signals and the workers' answers must be let in.
      await letEventsIn();
    }
  }

  stop.signal.addEventListener('abort', () => pool.close());
  // A closed standard output ends the process with no time to wait for anything.
  const onExit = (): void => {
    pool.close();
    partials.forEach(removePartial);
  };
  process.once('exit', onExit);
  if (![...plan.values()].some(([input]) => isAddress(input))) openAllLanes();
  const lanes = Array.from({ length: laneCount }, (_, index) =>
    index < LANES_BEFORE_LOGIN ? lane().finally(openAllLanes) : allLanesOpen.then(lane),
  );
  await Promise.all(lanes.map((running) => running.catch((error) => stop.abort(error))));
  process.off('exit', onExit);
}

/** Turns a run's failures into error messages. A failure of a whole host or bucket is reported once. */
class Faults {
  private readonly refusing = new Set<string>();

  constructor(private readonly engine: EngineState) {}

  /** Whether trying this input would only repeat an error. */
  isRefused(input: string): boolean {
    return this.refusing.has(serviceOf(input));
  }

  /** Returns nothing if the same failure has been reported. */
  describe(input: string, { kind, message }: Fault): string | undefined {
    if (kind === 'file' || kind === 'disk') return message;
    // The network's settings are checked only when an address is read.
    if (kind === 'access' || (kind === 'usage' && isAddress(input))) {
      if (this.isRefused(input)) return undefined;
      this.refusing.add(serviceOf(input));
    }
    const line = `${publicName(input)}: ${message}`;
    if (kind !== 'crash' && kind !== 'other') return line;
    const lastResort = this.engine.backend === 'gpu' ? '--backend cpu' : 'fewer --jobs';
    return `${line}; run again, and if this file fails again, download it again or try ${lastResort}`;
  }
}

/** The host or bucket of an address. It is empty for a path. */
function serviceOf(input: string): string {
  return isAddress(input) ? publicName(input).split('/', 3).join('/') : '';
}
