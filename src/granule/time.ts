/** Reads the time of each scan, from the archive's `ScanTime` variables or from a CF time coordinate. */
import { explainUnit, secondsIn } from './normalize/encoding.js';
import { readExactly } from './normalize/field.js';
import type { Scans } from './source.js';
import type { Swath } from './swath.js';

type TimeReader = (scans: Scans) => Float64Array;

const PARTS = ['Year', 'Month', 'DayOfMonth', 'Hour', 'Minute', 'Second'];
const LAST_MILLISECOND = 59_999;
const SINCE =
  /^(\w+) since (\d{1,4})-(\d\d?)-(\d\d?)(?:[T ]+(\d\d?)(?::(\d\d?)(?::([\d.]+))?)?)? *(?:Z|UTC|([-+])(\d\d?):?(\d\d)?)?$/i;
/** The years 1990 to 2100, in seconds since 1970. xarray saves a missing time as the least 64-bit integer. */
const [EARLIEST, LATEST] = [6.3e8, 4.1e9];

/** Reads the time of each scan, in seconds since 1970 UTC or NaN. Nothing if the file holds no times. */
export function timeReader(swath: Swath): TimeReader | undefined {
  return fromParts(swath) ?? fromCoordinate(swath);
}

function fromParts(swath: Swath): TimeReader | undefined {
  const part = (name: string): ReturnType<Swath['optional']> => swath.optional(`ScanTime/${name}`, 'scan', 0);
  const parts = PARTS.map(part).filter((field) => field !== undefined);
  if (parts.length < PARTS.length) return undefined;
  const milliseconds = part('MilliSecond');
  return (scans) =>
    joinParts(
      parts.map((field) => field(scans)),
      milliseconds?.(scans),
    );
}

function joinParts(
  [year, month, day, hour, minute, second]: Float32Array[],
  fraction?: Float32Array,
): Float64Array {
  const times = new Float64Array(year.length);
  for (let at = 0; at < times.length; at++) {
    const withinMinute = Math.round(1000 * second[at]) + (fraction?.[at] ?? 0);
    // Seconds since 1970 have no leap second. It is squeezed into the minute's last millisecond, in order.
    const leap = Math.max(0, withinMinute - LAST_MILLISECOND);
    const start = Date.UTC(year[at], month[at] - 1, day[at], hour[at], minute[at]);
    times[at] = (start + withinMinute - leap + leap / 1001) / 1000;
  }
  return times;
}

/** A `time` by the CF conventions, as gpm_api and xarray save it. */
function fromCoordinate({ stored }: Swath): TimeReader | undefined {
  const unit = stored.variable('time')?.attribute('units');
  const time = unit === undefined ? undefined : stored.stored('time', 'scan');
  if (!time) return undefined;
  const [
    ,
    step = '',
    year,
    month,
    day,
    hour = 0,
    minute = 0,
    second = 0,
    sign = '+',
    zoneHours = 0,
    zoneMinutes = 0,
  ] = SINCE.exec(`${unit}`.trim()) ?? [];
  const seconds =
    secondsIn(step) ?? stored.fail(explainUnit(time.variable, `${unit}`, 'seconds since 1970-01-01'));
  const zone = (sign === '+' ? 60 : -60) * (60 * +zoneHours + +zoneMinutes);
  const epoch =
    new Date(0).setUTCFullYear(+year, +month - 1, +day) / 1000 + 3600 * +hour + 60 * +minute - zone;
  return (scans) =>
    readExactly(time, scans).map((steps) => {
      const instant = Math.round(1000 * (epoch + +second + steps * seconds)) / 1000;
      return instant >= EARLIEST && instant < LATEST ? instant : Number.NaN;
    });
}
