/** Honours what a variable says of its own values: sign, fill, packing and unit. */
import type { NumericArray, Variable } from '../../hdf5/variable.js';
import { type Conversion, conversionOf } from './units.js';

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
