/** Which rays an audit counts, and the period over which it accumulates precipitation. */
import { UsageError } from '../errors.js';
import {
  type Selection,
  type SelectionOptions,
  selectionText,
  toSelection,
} from '../granule/select/selection.js';
import { snakeCase } from '../output/variables.js';
import { QualityFlag } from '../routine/flags.js';

export interface LimitOptions extends SelectionOptions {
  minZenith?: number;
  maxZenith?: number;
  /** Bits of `qualityFlag`, by name or number, with commas between. */
  exclude?: string;
}

export interface Limits extends Selection {
  /** In degrees. Both ends are inside. */
  zenith?: [least: number, most: number];
  /** A ray with any of these bits in its `qualityFlag` is left out. */
  excludedBits?: number;
}

/** By the names in an output's `flag_meanings`. */
const BITS = Object.entries(QualityFlag).map(([name, bit]) => [snakeCase(name), bit] as const);
const ALL_BITS = BITS.reduce((all, [, bit]) => all | bit, 0);

export function toLimits({ minZenith, maxZenith, exclude, ...selection }: LimitOptions): Limits {
  const zenith: Limits['zenith'] = [minZenith ?? 0, maxZenith ?? 90];
  if (zenith[0] > zenith[1]) throw new UsageError('--min-zenith must not lie above --max-zenith');
  return {
    ...toSelection(selection),
    zenith: (minZenith ?? maxZenith) === undefined ? undefined : zenith,
    excludedBits: exclude?.split(',').reduce((bits, word) => bits | parseBits(word.trim()), 0),
  };
}

function parseBits(word: string): number {
  if (/^\d+$/.test(word) && Number(word) <= ALL_BITS) return Number(word);
  const letters = (name: string): string => name.replace(/[-_]/g, '').toLowerCase();
  const [, bit] = BITS.find(([name]) => letters(name) === letters(word)) ?? [];
  if (bit !== undefined) return bit;
  const names = BITS.map(([name]) => name).join(', ');
  throw new UsageError(`--exclude takes bits of qualityFlag, by number or by name (${names}), not "${word}"`);
}

/** The limits that are set, as an audit records them. */
export function limitsText({ zenith, excludedBits = 0, ...selection }: Limits): Record<string, string> {
  const excluded = BITS.filter(([, bit]) => bit & excludedBits).map(([name]) => name);
  return {
    ...selectionText(selection),
    ...(zenith && { zenith: zenith.join(' to ') }),
    ...(excluded.length > 0 && { excluded: excluded.join() }),
  };
}

/** A scan without a time lies in no period. */
export function isInTime({ time }: Limits, seconds: number): boolean {
  return !time || (seconds >= time[0] && seconds < time[1]);
}

/** In seconds since 1970 UTC. The end is left out. */
export type Period = [start: number, end: number];

const SECONDS_PER_DAY = 86_400;
/** The start of the year 10000, in days since 1970. */
const END_DAY = 2_932_897;
/** The month of scans that have no time. */
const UNDATED = 'undated';

export function isDated(seconds: number): boolean {
  return seconds >= 0 && seconds < END_DAY * SECONDS_PER_DAY;
}

/** The month of each time, such as `2014-12`, in UTC. */
export function monthsOf(times: Float64Array): string[] {
  let [day, month] = [Number.NaN, UNDATED];
  return Array.from(times, (seconds) => {
    if (!isDated(seconds)) return UNDATED;
    const today = Math.floor(seconds / SECONDS_PER_DAY);
    if (today !== day) [day, month] = [today, new Date(1000 * seconds).toISOString().slice(0, 7)];
    return month;
  });
}

/**
 * The time that was asked for, within the month if there is one. A side that neither sets ends with the day of
 * the outermost scan, of those from `first` to `last`. Scans without a time have no period.
 */
export function periodOf(
  { time }: Limits,
  month: string | undefined,
  [first, last]: Period,
): Period | undefined {
  if (!(first <= last)) return undefined;
  const [start, end] = time ?? [Number.NEGATIVE_INFINITY, Number.POSITIVE_INFINITY];
  if (month !== undefined) {
    const [year, number] = month.split('-').map(Number);
    return [Math.max(start, Date.UTC(year, number - 1) / 1000), Math.min(end, Date.UTC(year, number) / 1000)];
  }
  const dayStart = (seconds: number): number => SECONDS_PER_DAY * Math.floor(seconds / SECONDS_PER_DAY);
  return [
    Number.isFinite(start) ? start : dayStart(first),
    Number.isFinite(end) ? end : dayStart(last) + SECONDS_PER_DAY,
  ];
}
