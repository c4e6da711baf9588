/** Honours what a variable says of its own values: sign, fill, packing and unit. */
import type { NumericArray, Variable } from '../../hdf5/variable.js';

export interface Encoding {
  /** Stored values that stand for none, and the bounds of those that are valid. */
  fills: number[];
  least: number;
  most: number;
  /** Where integers are stored with the other signedness, this puts it right. */
  resign?: (stored: number) => number;
  scale: number;
  offset: number;
  conversion: Conversion;
}

/** netCDF's own fill for floats, 9.97e36, is seldom declared. */
const LARGEST = 1e30;
const WHOLE_NUMBERS = /^(bin|flag|land|dataQuality|Year|Month|DayOfMonth|Hour|Minute|MilliSecond)/;

/** `name` is the archive's for the variable. */
export function encodingOf(variable: Variable, name: string, fail: (reason: string) => never): Encoding {
  const { isFloat, bytes } = variable.element;
  const numbers = (attribute: string): number[] =>
    variable.attributes(attribute).map((value) => Number.parseFloat(`${value}`));
  const resign = resignerOf(variable);
  const asStored = (value: number): number =>
    isFloat && bytes === 4 ? Math.fround(value) : (resign?.(value) ?? value);
  const [[scale = 1], [offset = 0]] = [numbers('scale_factor'), numbers('add_offset')];
  if (!Number.isFinite(scale + offset) || scale === 0) {
    fail(`${variable.path} has the scale_factor ${scale} and add_offset ${offset}; save it again unpacked`);
  }
  const isPacked = scale !== 1 || offset !== 0;
  // Writers disagree on whether the bounds of packed values are packed, and longitudes outgrow theirs.
  const [least = numbers('valid_min')[0], most = numbers('valid_max')[0]] = numbers('valid_range');
  const hasBounds = !isPacked && name !== 'Longitude';
  const conversion = conversionOf(variable, name, fail);
  const isWhole = WHOLE_NUMBERS.test(name) && (isPacked || conversion !== 1);
  const toWhole = (value: number): number => Math.round(convert(value, conversion));
  const mayBeDbm = name.endsWith('Power') && conversion === 1 && (isFloat || isPacked);
  return {
    fills: [...new Set([...numbers('_FillValue'), ...numbers('missing_value')].map(asStored))],
    least: hasBounds && Number.isFinite(least) ? asStored(least) : -LARGEST,
    most: hasBounds && Number.isFinite(most) ? asStored(most) : LARGEST,
    resign,
    scale,
    offset,
    conversion: isWhole ? toWhole : mayBeDbm ? toHundredths : conversion,
  };
}

/** Whether the stored values are the archive's, with no fill above `highestFill`. */
export function isVerbatim(encoding: Encoding, highestFill: number): boolean {
  const { fills, least, most, resign, scale, offset, conversion } = encoding;
  const isBounded = least > -LARGEST || most < LARGEST;
  return (
    !resign &&
    !isBounded &&
    scale === 1 &&
    offset === 0 &&
    conversion === 1 &&
    fills.every((fill) => fill <= highestFill)
  );
}

/** Fills `target` with the values in the archive's unit, and NaN where there is none. */
export function decode<T extends Float32Array | Float64Array>(
  stored: NumericArray,
  encoding: Encoding,
  target: T,
): T {
  const { fills, least, most, resign, scale, offset, conversion } = encoding;
  const [fill = Number.NaN, ...otherFills] = fills.filter((each) => !Number.isNaN(each));
  for (let index = 0; index < stored.length; index++) {
    const value = resign ? resign(stored[index]) : stored[index];
    const isValid =
      value >= least &&
      value <= most &&
      value !== fill &&
      !(otherFills.length > 0 && otherFills.includes(value));
    target[index] = isValid ? convert(value * scale + offset, conversion) : Number.NaN;
  }
  return target;
}

function convert(value: number, conversion: Conversion): number {
  return typeof conversion === 'number' ? value * conversion : conversion(value);
}

/** Arithmetic in xarray drops a unit or leaves the old one, but no received power is above -4 dBm. */
function toHundredths(power: number): number {
  return power > -400 && power < 0 ? 100 * power : power;
}

function resignerOf(variable: Variable): Encoding['resign'] {
  const { isFloat, isSigned, bytes } = variable.element;
  if (isFloat || `${variable.attribute('_Unsigned')}`.toLowerCase() !== `${isSigned}`) return undefined;
  const span = 2 ** (8 * bytes);
  return isSigned
    ? (stored) => (stored < 0 ? stored + span : stored)
    : (stored) => (stored >= span / 2 ? stored - span : stored);
}

// The units that a variable may be in, and the way from each to the archive's.

/** A factor, or a function. */
type Conversion = number | ((value: number) => number);

interface Quantity {
  /** The names of the variables that hold it. */
  variables: RegExp;
  /** The accepted units, as a message lists them. */
  known: string;
  /** Each unit's conversion, keyed by a pattern of its spellings in lower case and without spaces or signs. */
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

/** The conversion from the variable's unit to the archive's. `name` is the archive's name for the variable. */
function conversionOf(variable: Variable, name: string, fail: (reason: string) => never): Conversion {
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
