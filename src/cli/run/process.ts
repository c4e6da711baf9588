/** Runs `mainlobe process`: lists the inputs, hands them to the workers, and prints what becomes of them. */
import { constants } from 'node:os';
import { messageOf } from '../../errors.js';
import { NO_RATES } from '../../granule/retrieval.js';
import { isAddress } from '../../io/address.js';
import { defaultJobs } from '../../io/machine.node.js';
import { listInputs } from '../../jobs/inputs.js';
import type { Done, EngineState, WorkerSettings } from '../../jobs/messages.js';
import { prepareFolder } from '../../jobs/partial-files.js';
import { planOutputs, type Shard } from '../../jobs/plan.js';
import type { Pool } from '../../jobs/pool.js';
import { type Outcome, runPlan } from '../../jobs/run.js';
import { checkFlags, type RoutineFlags } from '../../pipeline/options.node.js';
import { describeTally } from '../../pipeline/review.js';
import { formatDuration, Progress } from '../progress.js';
import {
  describeEngine,
  outputFailure,
  report,
  reportError,
  reportMissedBox,
  reportProgress,
  reportWarning,
} from '../report.js';

export interface ProcessFlags extends RoutineFlags {
  output: string;
  jobs?: number;
  gpuJobs: number;
  shard?: Shard;
  timeout: number;
  overwrite?: boolean;
  json?: boolean;
}

const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;

export async function processInputs(inputs: string[], flags: ProcessFlags, pool: Pool): Promise<void> {
  const { dem, output: folder, gpuJobs, overwrite, timeout } = flags;
  const settings: WorkerSettings = { ...checkFlags(flags), gpuJobs, overwrite, timeout };
  await pool.prepareFor(inputs, settings);
  if (dem?.some((name) => isAddress(name) || name.toLowerCase() === 'etopo')) await pool.goOnline();
  const [ready, { files, problems }] = await Promise.all([pool.start(settings), listInputs(inputs, dem)]);
  if (files.some(isAddress)) await pool.goOnline();
  const plan = planOutputs(files, folder, ready.choice, flags.shard);
  if (files.length > 0) prepareFolder(folder, plan.keys());

  const total = [...plan.values()].reduce((sum, rivals) => sum + rivals.length, problems.length);
  const report = new RunReport(total, ready.engine, flags);
  pool.onFetching = () => report.progress.fetch(pool.fetchedBytes);
  for (const { file, message } of problems) {
    report.add({ status: 'failed', input: file, error: message, seconds: 0 });
  }

  const stop = new AbortController();
  const onSignal = (signal: NodeJS.Signals): void => stop.abort(signal);
  for (const signal of SIGNALS) process.on(signal, onSignal);
  // The program ends as soon as its output is closed, as by `| head`.
  const onClosed = (error: Error): void =>
    report.close(`standard output ${outputFailure(error) ? 'takes no more' : 'was closed'}`);
  process.stdout.prependListener('error', onClosed);
  await runPlan(plan, {
    pool,
    settings,
    ready,
    folder,
    stop,
    jobs: jobsFor(Math.min(flags.jobs ?? defaultJobs(), plan.size), flags, ready.engine),
    onProgress: (input, share) => report.progress.advance(input, share),
    onOutcome: (outcome) => report.add(outcome),
  });
  process.stdout.off('error', onClosed);
  await pool.close();
  for (const signal of SIGNALS) process.off(signal, onSignal);

  const { aborted, reason } = stop.signal;
  report.close(aborted ? messageOf(reason) : undefined);
  if (aborted || report.failures.length > 0) process.exitCode = 1;
  if (!SIGNALS.includes(reason)) return;
  // Dying of the signal tells a calling shell to stop as well. What is printed must get out first.
  if (process.platform !== 'win32') process.stdout.write('', () => process.kill(process.pid, reason));
  // Windows has no such death, and refuses to send SIGHUP. This is the code that a shell would give.
  else process.exitCode = 128 + constants.signals[reason as NodeJS.Signals];
}

/** Says so when there are more workers than may open the GPU. */
function jobsFor(wanted: number, { backend, gpuJobs }: ProcessFlags, engine: EngineState): number {
  if (engine.backend === 'cpu' || wanted <= gpuJobs) return wanted;
  const others = backend === 'gpu' ? 'are not started' : 'use the CPU';
  reportProgress(`the GPU takes ${gpuJobs} of ${wanted} workers (see --gpu-jobs); the others ${others}`);
  return backend === 'gpu' ? gpuJobs : wanted;
}

const MISS = 'no scan lies in the selection';
const OTHER_SETTINGS = 'made with other settings or by another version';

/** Prints the lines, the progress and the summary of a run. */
class RunReport {
  readonly progress: Progress;
  readonly failures: string[] = [];
  private readonly counts = { done: 0, skipped: 0, failed: 0 };
  private misses = 0;
  private replaced = 0;
  /** Holds the lines printed about engines. Each worker has its own engine, and most would print the same. */
  private readonly said = new Set<string>();

  constructor(
    private readonly total: number,
    engine: EngineState,
    private readonly flags: Pick<ProcessFlags, 'json' | 'shard' | 'bbox'>,
  ) {
    this.progress = new Progress(total);
    this.announce(engine);
  }

  add(outcome: Outcome): void {
    const { input, status } = outcome;
    this.counts[status]++;
    if (status !== 'skipped' || (this.flags.json && process.stdout.isTTY)) this.progress.erase();
    if (status === 'failed') {
      this.failures.push(input);
      reportError(outcome.error);
    } else if (status === 'done') this.addDone(outcome);
    if (this.flags.json) process.stdout.write(`${JSON.stringify(recordOf(outcome))}\n`);
    this.progress.finish(input, status === 'done');
  }

  close(stoppedBy?: string): void {
    const { total, counts, misses, replaced, failures, flags, progress } = this;
    progress.erase();
    if (replaced > 0)
      reportWarning(`replaced ${replaced} ${replaced === 1 ? 'output' : 'outputs'} ${OTHER_SETTINGS}`);
    if (misses === total) reportMissedBox(flags.bbox);
    // A single input needs no summary.
    const isLone = total === 1 && counts.skipped === 0 && !flags.shard && progress.fetchedBytes === 0;
    if (isLone && stoppedBy === undefined) return;
    const left = total - counts.done - counts.skipped - counts.failed;
    const shard = flags.shard ? `shard ${flags.shard.index}/${flags.shard.count}: ` : '';
    reportProgress(
      `${shard}${counts.done} done${misses > 0 ? ` (${misses} outside the selection)` : ''}, ${counts.skipped} up to date, ${counts.failed} failed` +
        `${left > 0 ? `, ${left} left` : ''} in ${formatDuration(process.uptime())}${progress.fetched}` +
        (counts.skipped === total ? '; nothing to do, so the backend was not used' : ''),
    );
    if (total > 1) for (const input of failures) reportProgress(`failed: ${input}`);
    if (stoppedBy !== undefined) reportProgress(`stopped: ${stoppedBy}; run the same command to resume`);
  }

  private addDone({
    input,
    output,
    engine,
    counts,
    warnings,
    isMiss,
    replacesOtherSettings,
  }: Outcome & Done): void {
    this.announce(engine);
    if (isMiss) this.misses++;
    // This is said at once as well as at the end, so that a long run that was started by mistake can be stopped.
    if (replacesOtherSettings && this.replaced++ === 0 && this.total > 1) {
      reportWarning(`this run is replacing outputs ${OTHER_SETTINGS}, such as ${output}`);
    }
    for (const warning of warnings) {
      if (!this.said.has(warning)) reportWarning(`${input}: ${warning}`);
      if (warning === NO_RATES) this.said.add(warning);
    }
    if (!this.flags.json) report(`${output}: ${isMiss ? MISS : describeTally(counts)}`);
  }

  private announce(engine: EngineState): void {
    const lines = [
      ...engine.warnings.map((text) => `warning: ${text}`),
      `backend: ${describeEngine(engine)}`,
    ];
    for (const line of lines) {
      if (!this.said.has(line)) reportProgress(line);
      this.said.add(line);
    }
  }
}

/** Every record has every field, so that a table can be made of them. */
function recordOf(outcome: Outcome): object {
  const done = outcome.status === 'done' ? outcome : undefined;
  return {
    input: outcome.input,
    output: outcome.output ?? null,
    status: outcome.status,
    backend: done?.engine.backend ?? null,
    adapter: done ? done.engine.adapter + (done.engine.isSoftware ? ' (software)' : '') : null,
    counts: done?.counts ?? null,
    warnings: done ? [...done.warnings, ...(done.isMiss ? [MISS] : [])] : [],
    error: outcome.status === 'failed' ? outcome.error : null,
    seconds: Number(outcome.seconds.toFixed(3)),
  };
}
