import type { OutputReader } from '../output/read.js';

/** The month of scans that have no time. */
const UNDATED = 'undated';
const SECONDS_PER_DAY = 86_400;
/** The start of the year 10000, in days since 1970. */
const END_DAY = 2_932_897;

/** The month of each scan, such as `2014-12`, in UTC. */
export function monthsOf(output: OutputReader): string[] {
  let [day, month] = [Number.NaN, UNDATED];
  return Array.from(output.times(), (seconds) => {
    const today = Math.floor(seconds / SECONDS_PER_DAY);
    if (!(today >= 0 && today < END_DAY)) return UNDATED;
    if (today !== day) [day, month] = [today, new Date(1000 * seconds).toISOString().slice(0, 7)];
    return month;
  });
}
