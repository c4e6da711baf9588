/** The units that a variable may be in, and the way from each to the archive's. */
import type { Variable } from '../../hdf5/variable.js';

/** A factor, or a function. */
export type Conversion = number | ((value: number) => number);

interface Quantity {
  /** The names of the variables that hold it. */
  variables: RegExp;
  /** For a message. */
  known: string;
  /** By a pattern for the spellings of each, in lower case and without spaces or signs. */
  units: Record<string, Conversion>;
}

const decibels = (ratio: number): number => 10 * Math.log10(ratio);

/** In seconds. */
const DURATIONS = {
  'd|days?': 86_400,
  'h|hrs?|hours?': 3600,
  'mins?|minutes?': 60,
  's|secs?|seconds?': 1,
  'ms|msecs?|milliseconds?': 1e-3,
  'us|μs|microseconds?': 1e-6,
  'ns|nanoseconds?': 1e-9,
};

/** xarray takes the parts of a time for durations, and may save them in another unit. */
function duration(variables: RegExp, seconds: number): Quantity {
  const units = Object.entries(DURATIONS).map(([unit, length]) => [unit, length / seconds]);
  return { variables, known: 'days, hours, minutes or seconds', units: Object.fromEntries(units) };
}

const QUANTITIES: Quantity[] = [
  {
    variables: /^zFactorMeasured$/,
    known: 'dBZ or mm6 m-3',
    units: { 'dbz?e?|decibels?|10log(10)?(z|mm6m3)': 1, 'mm6(per)?m3|z|linear': decibels },
  },
  {
    variables: /^(echo|noise)Power$/,
    known: 'dBm, 0.01 dBm, dBW, mW or W',
    units: {
      'dbmw?': 100,
      dbw: (power) => 100 * (power + 30),
      'mw|milliwatts?': (power) => 100 * decibels(power),
      'w|watts?': (power) => 100 * (decibels(power) + 30),
    },
  },
  { variables: /^snRatio/, known: 'dB', units: { 'db|decibels?': 1, linear: decibels } },
  {
    variables: /^L(at|ong)itude$|Zenith/,
    known: 'degrees or radians',
    units: {
      '(arc|decimal|angular)?(degs?|degrees?|°)(n|e|north|east)?': 1,
      'rads?|radians?': 180 / Math.PI,
    },
  },
  {
    variables: /^elevation$|Offset$|Alt$|^scRange|BinSize$/,
    known: 'metres, kilometres or feet',
    units: {
      'm|met(er|re)s?': 1,
      'km|kilomet(er|re)s?': 1000,
      'dm|decimet(er|re)s?': 0.1,
      'cm|centimet(er|re)s?': 0.01,
      'ft|feet|foot': 0.3048,
    },
  },
  { variables: /^bin/, known: 'range bin number', units: { '(range)?(bins?)?(number|index)?': 1 } },
  duration(/^DayOfMonth$/, 86_400),
  duration(/^Hour$/, 3600),
  duration(/^Minute$/, 60),
  duration(/^Second$/, 1),
  duration(/^MilliSecond$/, 1e-3),
];

const UNSTATED = /^(1|-|none|n\/?a|unitless|dimensionless|unknown)?$/i;
const LEADING_FACTOR = /^(\d*\.?\d+(?:e[-+]?\d+)?)[ *]+(?!\*?log)/i;

/** To the archive's unit from the variable's. `name` is the archive's for it. */
export function conversionOf(variable: Variable, name: string, fail: (reason: string) => never): Conversion {
  const quantity = QUANTITIES.find(({ variables }) => variables.test(name));
  if (!quantity) return 1;
  const unit = `${variable.attribute('units') ?? variable.attribute('Units') ?? ''}`.trim();
  if (UNSTATED.test(unit)) return 1;
  const [prefix, factor] = LEADING_FACTOR.exec(unit) ?? ['', 1];
  const conversion =
    lookUp(quantity.units, unit.slice(prefix.length)) ?? fail(explainUnit(variable, unit, quantity.known));
  return typeof conversion === 'number' ? +factor * conversion : (value) => conversion(+factor * value);
}

export function explainUnit({ path }: Variable, unit: string, known: string): string {
  return `${path} is in the unknown unit ${JSON.stringify(unit.slice(0, 60))}; convert it to ${known}`;
}

/** The length of a unit of time, if it is one. */
export function secondsIn(unit: string): number | undefined {
  return lookUp(DURATIONS, unit);
}

function lookUp<T>(units: Record<string, T>, unit: string): T | undefined {
  const bare = unit
    .normalize('NFKC')
    .toLowerCase()
    .replace(/[^\p{L}\d°%]/gu, '');
  return Object.entries(units).find(([spellings]) => new RegExp(`^(${spellings})$`).test(bare))?.[1];
}
