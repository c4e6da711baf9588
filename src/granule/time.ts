import type { Scans } from './source.js';
import type { Swath } from './swath.js';

const PARTS = ['Year', 'Month', 'DayOfMonth', 'Hour', 'Minute', 'Second'];

/** Reads the time of each scan, in seconds since 1970 UTC or NaN. Nothing if the file holds no times. */
export function timeReader(swath: Swath): ((scans: Scans) => Float64Array) | undefined {
  const part = (name: string): ReturnType<Swath['optional']> => swath.optional(`ScanTime/${name}`, 'scan', 0);
  const parts = PARTS.map(part).filter((field) => field !== undefined);
  const milliseconds = part('MilliSecond');
  if (parts.length < PARTS.length) return undefined;
  return (scans) => {
    const [year, month, day, hour, minute, second] = parts.map((field) => field(scans));
    const fraction = milliseconds?.(scans);
    return Float64Array.from(
      year,
      (_, at) =>
        Date.UTC(year[at], month[at] - 1, day[at], hour[at], minute[at], second[at], fraction?.[at] ?? 0) /
        1000,
    );
  };
}
