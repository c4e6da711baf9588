/** Reads the orbit's number, and the time of each scan from the archive's `ScanTime` variables or from a CF time coordinate. */
import { type Arranged, arrangeField, lengthOf } from './normalize/axes.js';
import { explainUnit, secondsIn } from './normalize/encoding.js';
import { readExactly, type StoredField } from './normalize/field.js';
import type { StoredSwath } from './normalize/stored-swath.js';
import { headerOf } from './product.js';
import type { Scans } from './source.js';
import type { Swath } from './swath.js';

type TimeReader = (scans: Scans) => Float64Array;

const PARTS = ['Year', 'Month', 'DayOfMonth', 'Hour', 'Minute', 'Second'];
const PROBED_SCANS = 8;
const LAST_MILLISECOND = 59_999;
const SINCE =
  /^(\S+) +since +(\d{1,4})-(\d\d?)-(\d\d?)(?:[T ]+(\d\d?)(?::(\d\d?)(?::([\d.]+))?)?)? *(?:Z|UTC|([-+])(\d\d?):?(\d\d)?)?$/i;
/** The years 1990 to 2100, in seconds since 1970. xarray saves a missing time as the least 64-bit integer. */
const [EARLIEST, LATEST] = [6.3e8, 4.1e9];

/** Reads the time of each scan, in seconds since 1970 UTC or NaN. Nothing if the file holds no times. */
export function timeReader(swath: Swath): TimeReader | undefined {
  return fromParts(swath) ?? fromCoordinate(swath);
}

/** The number of the orbit that holds a scan, if the file says. gpm_api leaves it out of the header. */
export function orbitAt(swath: Swath, scan: number): number | undefined {
  const stated = Number(headerOf(swath.file)('GranuleNumber'));
  const orbit =
    stated || swath.optional('scanStatus/FractionalGranuleNumber', 'scan', 0)?.([scan, scan + 1])[0];
  return Math.floor(orbit ?? 0) || undefined;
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

/** Reads a time by the CF conventions, as xarray, gpm_api and wradlib save it. */
function fromCoordinate({ stored }: Swath): TimeReader | undefined {
  const time = findTime(stored);
  if (!time) return undefined;
  const { variable } = time;
  const unit = `${variable.attribute('units')}`.trim();
  const [, step = '', year, month, day, ...rest] = SINCE.exec(unit) ?? [];
  const [hour = 0, minute = 0, second = 0, sign = '+', zoneHours = 0, zoneMinutes = 0] = rest;
  const seconds = secondsIn(step) ?? stored.fail(explainUnit(variable, unit, 'seconds since 1970-01-01'));
  const calendar = `${variable.attribute('calendar') ?? 'standard'}`.trim().toLowerCase();
  if (!/^(standard|(proleptic_)?gregorian)$/.test(calendar)) {
    stored.fail(
      `${variable.path} is in the calendar ${JSON.stringify(calendar.slice(0, 40))}, which is not a satellite's; ` +
        'convert it to the standard calendar',
    );
  }
  const zone = (sign === '+' ? 60 : -60) * (60 * +zoneHours + +zoneMinutes);
  const epoch =
    86_400 * daysSince1970(+year, +month, +day, calendar) + 3600 * +hour + 60 * +minute - zone + +second;
  const read: TimeReader = (scans) => readExactly(time, scans).map((steps) => epoch + steps * seconds);
  const isShrunk =
    !variable.element.isFloat &&
    hasShrunkMilliseconds(read([0, Math.min(PROBED_SCANS, stored.lengths.scan)]));
  return (scans) =>
    read(scans).map((exact) => {
      const whole = Math.floor(exact);
      const instant = Math.round(1000 * whole + (isShrunk ? 1e6 : 1000) * (exact - whole)) / 1000;
      return instant >= EARLIEST && instant < LATEST ? instant : Number.NaN;
    });
}

/** A time is known by its unit. One along the scans is preferred to a single one, and then one that is called so. */
function findTime(stored: StoredSwath): StoredField | undefined {
  const { file, place, profiles } = stored;
  const homes = [...place.home.keys(), place.home.length]
    .reverse()
    .map((depth) => place.home.slice(0, depth));
  const groups = homes.flatMap((home) => [home.join('/'), [...home, 'ScanTime'].join('/')]);
  const times = groups
    .flatMap((group) => file.listOwn(group).map((name) => file.variable(group ? `${group}/${name}` : name)))
    .flatMap((variable) => {
      const unit = variable?.attribute('units');
      if (!variable || unit === undefined) return [];
      const isTime = /\ssince\s/i.test(`${unit}`) || variable.path === stored.variable('time')?.path;
      return (isTime && arrangeField(variable, ['scan'], profiles)) || [];
    });
  const rank = (each: Arranged): number =>
    (lengthOf(each, 'scan') === stored.lengths.scan ? 4 : 0) +
    (each.variable.path === stored.variable('time')?.path ? 2 : 0) +
    (each.variable.attribute('standard_name') === 'time' || each.variable.attribute('axis') === 'T' ? 1 : 0);
  const [time] = times.sort((one, other) => rank(other) - rank(one));
  return time && stored.withEncoding(time, 'time');
}

/** CF's standard calendar is the Julian one before 15 October 1582. */
function daysSince1970(year: number, month: number, day: number, calendar: string): number {
  const gregorian = (days: number): number => new Date(0).setUTCFullYear(year, month - 1, days) / 86_400_000;
  if (calendar === 'proleptic_gregorian' || 10_000 * year + 100 * month + day >= 1582_10_15)
    return gregorian(day);
  // The Julian calendar has a leap day in every hundredth year too. The two agree in the third century.
  const century = Math.floor((month <= 2 ? year - 1 : year) / 100);
  return gregorian(day + century - Math.floor(century / 4) - 2);
}

/** wradlib 2.4 saves a scan's milliseconds as microseconds, so that every time lies just after a whole second. */
function hasShrunkMilliseconds(times: Float64Array): boolean {
  const fractions = times.filter((time) => time >= EARLIEST).map((time) => time % 1);
  return fractions.every((fraction) => fraction < 1e-3) && fractions.some((fraction) => fraction > 5e-7);
}
