import { reportProgress } from './report.js';

const BAR_WIDTH = 24;
const REDRAW_MS = 100;
const PLAIN_LINE_MS = 10_000;
const ERASE_LINE = '\r\x1b[K';

/** Shows progress: as a bar on a terminal, and otherwise as a plain line now and then. */
export class Progress {
  fetchedBytes = 0;
  private readonly isBar = process.stderr.isTTY && process.env.TERM !== 'dumb';
  /** The shares of the granules under way. */
  private readonly shares = new Map<string, number>();
  private finished = 0;
  /** Skips and failures take next to no time, so only these granules count towards the rate. */
  private processed = 0;
  private workStart = performance.now();
  private shownAt = Number.NEGATIVE_INFINITY;
  private isDrawn = false;

  constructor(
    private readonly total: number,
    private readonly things = 'granules',
  ) {}

  advance(input: string, share: number): void {
    this.shares.set(input, share);
    if (this.isBar) this.show();
  }

  /** A slow network may finish no granule for long, so fetched bytes are shown too. */
  fetch(totalBytes: number): void {
    this.fetchedBytes = totalBytes;
    if (totalBytes > 0) this.show();
  }

  finish(input: string, wasProcessed: boolean): void {
    this.shares.delete(input);
    this.finished++;
    if (wasProcessed) this.processed++;
    if (this.processed === 0 && this.shares.size === 0) this.workStart = performance.now();
    if (this.finished < this.total && (this.isBar || wasProcessed)) this.show();
  }

  /** A phrase for the middle of a line. It is empty while nothing has been fetched. */
  get fetched(): string {
    return this.fetchedBytes > 0 ? `, ${formatBytes(this.fetchedBytes)} fetched` : '';
  }

  /** Makes room for another line. The next update draws the bar again. */
  erase(): void {
    if (this.isDrawn) process.stderr.write(ERASE_LINE);
    this.isDrawn = false;
  }

  private show(): void {
    const now = performance.now();
    const isDue = this.isBar
      ? !this.isDrawn || now - this.shownAt >= REDRAW_MS
      : now - this.shownAt >= PLAIN_LINE_MS;
    if (!isDue) return;
    this.shownAt = now;
    const underWay = [...this.shares.values()].reduce((sum, share) => sum + share, 0);
    const reached = this.finished + underWay;
    const rate = (1000 * (this.processed + underWay)) / (now - this.workStart);
    const pace =
      rate > 0 ? `, ${rate.toFixed(2)}/s, ${formatDuration((this.total - reached) / rate)} left` : '';
    const text = `${this.finished}/${this.total} ${this.things}${this.fetched}${pace}`;
    if (this.isBar) this.draw(reached / this.total, text);
    else reportProgress(text);
  }

  private draw(share: number, text: string): void {
    // A line that wraps could not be erased.
    const room = (process.stderr.columns || 80) - 1;
    const bar = `[${'#'.repeat(Math.round(BAR_WIDTH * share)).padEnd(BAR_WIDTH, '-')}] `;
    process.stderr.write(ERASE_LINE + (bar.length + text.length <= room ? bar + text : text.slice(0, room)));
    this.isDrawn = true;
  }
}

export function formatDuration(seconds: number): string {
  if (seconds < 59.95) return `${seconds.toFixed(1)} s`;
  const whole = Math.round(seconds);
  const minutes = Math.floor(whole / 60);
  return minutes < 60
    ? `${minutes} min ${whole % 60} s`
    : `${Math.floor(minutes / 60)} h ${minutes % 60} min`;
}

export function formatBytes(bytes: number): string {
  const units = ['kB', 'MB', 'GB', 'TB'];
  const step = Math.min(units.length, Math.max(1, Math.floor(Math.log10(bytes) / 3)));
  return `${(bytes / 1000 ** step).toFixed(1)} ${units[step - 1]}`;
}
