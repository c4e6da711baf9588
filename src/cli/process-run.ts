import { listInputs } from '../archive/inputs.js';
import { defaultJobs } from '../archive/jobs.js';
import type { EngineState, Settings } from '../archive/messages.js';
import { prepareFolder } from '../archive/partials.js';
import { planOutputs, type Shard } from '../archive/plan.js';
import type { Pool } from '../archive/pool.js';
import { runPlan } from '../archive/run.js';
import { messageOf } from '../errors.js';
import { selectionText, toSelection } from '../granule/selection.js';
import { isAddress } from '../io/address.js';
import { readParameterFile } from '../pipeline/parameter-file.node.js';
import type { RoutineFlags } from './options.js';
import { RunReport } from './process-report.js';
import { reportProgress } from './report.js';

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
  const { dem, output: folder } = flags;
  const settings = settingsOf(flags);
  if (dem?.some((name) => isAddress(name) || name.toLowerCase() === 'etopo')) await pool.goOnline();
  const [ready, { files, problems }] = await Promise.all([pool.start(settings), listInputs(inputs, dem)]);
  if (files.some(isAddress)) await pool.goOnline();
  const plan = planOutputs(files, ready.choice, flags.shard);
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
  const onClosed = (): void => report.close('standard output was closed');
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
  // Dying of the signal tells a calling shell to stop as well. What is printed must get out first.
  if (SIGNALS.includes(reason)) process.stdout.write('', () => process.kill(process.pid, reason));
}

function settingsOf(flags: ProcessFlags): Settings {
  const { backend, adapter, gpuJobs, method, dem, swath, band, overwrite, timeout } = flags;
  const selection = selectionText(toSelection(flags));
  const parameters = readParameterFile(flags.params);
  return {
    backend,
    adapter,
    gpuJobs,
    method,
    parameters,
    dem,
    swath,
    band,
    ...selection,
    overwrite,
    timeout,
  };
}

/** Says so when there are more workers than may open the GPU. */
function jobsFor(wanted: number, { backend, gpuJobs }: ProcessFlags, engine: EngineState): number {
  if (engine.backend === 'cpu' || wanted <= gpuJobs) return wanted;
  const others = backend === 'gpu' ? 'are not started' : 'use the CPU';
  reportProgress(`the GPU takes ${gpuJobs} of ${wanted} workers (see --gpu-jobs); the others ${others}`);
  return backend === 'gpu' ? gpuJobs : wanted;
}
