import type { EngineName } from '../archive/messages.js';
import type { Shard } from '../archive/plan.js';
import type { Outcome } from '../archive/run.js';
import { describeTally } from '../pipeline/tally.js';
import { describeEngine } from '../routine/engine.js';
import { formatDuration, Progress } from './progress.js';
import { report, reportError, reportProgress, reportWarning } from './report.js';

/** All that a run of `process` prints. */
export class RunReport {
  readonly progress: Progress;
  readonly failures: string[] = [];
  private readonly counts = { done: 0, skipped: 0, failed: 0 };
  private readonly engines = new Set<string>();

  constructor(
    private readonly total: number,
    engine: EngineName,
    private readonly flags: { json?: boolean; shard?: Shard },
  ) {
    this.progress = new Progress(total);
    this.announce(engine);
  }

  add(outcome: Outcome): void {
    const { input, output, status } = outcome;
    this.counts[status]++;
    if (status !== 'skipped' || (this.flags.json && process.stdout.isTTY)) this.progress.erase();
    if (status === 'failed') {
      this.failures.push(input);
      reportError(outcome.error);
    } else if (status === 'done') {
      // Under `auto`, a worker that replaces one with a lost device may find no GPU.
      this.announce(outcome.engine);
      for (const warning of outcome.warnings) reportWarning(`${input}: ${warning}`);
      if (!this.flags.json) report(`${output}: ${describeTally(outcome.counts)}`);
    }
    if (this.flags.json) process.stdout.write(`${JSON.stringify(recordOf(outcome))}\n`);
    this.progress.finish(input, status === 'done');
  }

  close(stoppedBy?: string): void {
    const { total, counts, failures, flags } = this;
    this.progress.erase();
    // A lone input's own line has said it all.
    if (total === 1 && counts.skipped === 0 && stoppedBy === undefined && !flags.shard) return;
    const left = total - counts.done - counts.skipped - counts.failed;
    const shard = flags.shard ? `shard ${flags.shard.index}/${flags.shard.count}: ` : '';
    reportProgress(
      `${shard}${counts.done} done, ${counts.skipped} up to date, ${counts.failed} failed` +
        `${left > 0 ? `, ${left} left` : ''} in ${formatDuration(process.uptime())}` +
        (counts.skipped === total ? '; nothing to do, so the backend was not used' : ''),
    );
    if (total > 1) for (const input of failures) reportProgress(`failed: ${input}`);
    if (stoppedBy !== undefined) reportProgress(`stopped: ${stoppedBy}; run the same command to resume`);
  }

  private announce(engine: EngineName): void {
    const description = describeEngine(engine);
    if (!this.engines.has(description)) reportProgress(`backend: ${description}`);
    this.engines.add(description);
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
    warnings: done?.warnings ?? [],
    error: outcome.status === 'failed' ? outcome.error : null,
    seconds: Number(outcome.seconds.toFixed(3)),
  };
}
