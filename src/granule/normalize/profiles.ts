/** Gives profiles the archive's form: its order of axes, all its bins, its unit and its codes. */
import type { NumericArray, Variable } from '../../hdf5/variable.js';
import { POWER_CODES } from '../../routine/profile.js';
import type { Level } from '../product.js';
import type { Scans } from '../source.js';
import { AXES, readScans } from './axes.js';
import type { BinAxis } from './bins.js';
import { decode, isVerbatim } from './encoding.js';
import type { StoredSwath } from './stored-swath.js';

/** Above this, a fill is none of the archive's. */
const HIGHEST_FILL = { '1B': POWER_CODES, '2A': -9999 };

/** Whether the profiles are in the archive's form. Only their values show what has become of Level 2A's codes. */
export function isPlain(
  stored: StoredSwath,
  bins: BinAxis,
  sample: { blocks: Float32Array[]; standIn: number },
): boolean {
  const keepsCodes = (block: Float32Array): boolean =>
    restoreCodes(stored, bins, block.slice(), sample.standIn).every((value, at) => value === block[at]);
  return seemsPlain(stored, bins) && (stored.level === '1B' || sample.blocks.every(keepsCodes));
}

function seemsPlain(stored: StoredSwath, bins: BinAxis): boolean {
  const { variable, order, encoding } = stored.profiles;
  const { isFloat, isSigned, bytes } = variable.element;
  return (
    `${order}` === `${AXES.slice(0, stored.lengths.band + 2)}` &&
    (stored.level === '1B' ? !isFloat && isSigned && bytes === 2 : isFloat && bytes === 4) &&
    isVerbatim(encoding, HIGHEST_FILL[stored.level]) &&
    bins.step === 1 &&
    bins.count === stored.lengths.bin &&
    (stored.lengths.band === 1 || stored.bandIndexOf('ku') === 0)
  );
}

/** Reads profiles in the archive's order and unit, with the codes as the file has them. */
export function readArranged(stored: StoredSwath, bins: BinAxis, scans: Scans): Float32Array {
  const { values, strides } = readScans(stored.profiles, scans);
  const floats = values instanceof Float32Array ? values : new Float32Array(values.length);
  if (seemsPlain(stored, bins)) floats.set(values);
  else decode(values, stored.profiles.encoding, floats);

  const { ray: rayCount, bin: binCount, band: bandCount } = stored.lengths;
  const scanCount = scans[1] - scans[0];
  const arranged = new Float32Array(scanCount * rayCount * bins.count * bandCount).fill(OUTSIDE_WINDOW);
  const [fromStep, toStep] = [strides.bin, bins.step * bandCount];
  for (let band = 0; band < bandCount; band++) {
    const bandStart = bandCount === 2 ? stored.bandIndexOf(band === 0 ? 'ku' : 'ka') * strides.band : 0;
    for (let ray = 0; ray < scanCount * rayCount; ray++) {
      let from = Math.floor(ray / rayCount) * strides.scan + (ray % rayCount) * strides.ray + bandStart;
      let to = (ray * bins.count + bins.first - 1) * bandCount + band;
      for (let bin = 0; bin < binCount; bin++, from += fromStep, to += toStep) arranged[to] = floats[from];
    }
  }
  return arranged;
}

/** `standIn` is a reflectivity that the file has in place of the codes, or NaN. */
function restoreCodes(
  stored: StoredSwath,
  bins: BinAxis,
  arranged: Float32Array,
  standIn: number,
): NumericArray {
  return stored.level === '1B'
    ? restorePowerCodes(arranged)
    : restoreReflectivityCodes(arranged, bins.count, stored.lengths.band, standIn);
}

/** The profiles as a variable in the archive's form. Its `read` takes only a range of scans. */
export function convertedProfiles(stored: StoredSwath, bins: BinAxis, standIn: number): Variable {
  const { variable, order } = stored.profiles;
  const { scan, ray, band } = stored.lengths;
  const shape = [scan, ray, bins.count, band].slice(0, band + 2);
  const isFloat = stored.level === '2A';
  return {
    ...variable,
    shape,
    chunkShape: [variable.chunkShape?.[order.indexOf('scan')] ?? 1, ...shape.slice(1)],
    element: { isFloat, isSigned: true, isLittleEndian: true, bytes: isFloat ? 4 : 2 },
    chunks: () => undefined,
    read: (scans = [0, scan]) => restoreCodes(stored, bins, readArranged(stored, bins, scans), standIn),
  };
}

// Restores the archive's special codes in profiles, from what tools leave in their place.

const OUTSIDE_WINDOW = -29_999;
const AT_NOISE_LEVEL = -28_888;
const MISSING: Record<Level, number> = { '1B': -30_000, '2A': Math.fround(-9999.9) };
/** Rounding and coarse packing move a code, but by less than this. */
const CODE_SLACK = 500;
/** In dBZ and in 0.01 dBm. V05 reaches -159 dBZ. */
const LOWEST_MEASURED: Record<Level, number> = { '1B': POWER_CODES, '2A': -200 };

export function isMeasured(value: number, level: Level): boolean {
  return value > LOWEST_MEASURED[level];
}

/** Counts the missing bins at each end of a profile. Where a tool has masked the codes too, they cannot be told. */
export function paddingOf(
  block: Float32Array,
  start: number,
  stride: number,
  count: number,
  level: Level,
): { top: number; bottom: number } {
  const at = (bin: number): number => block[start + bin * stride];
  const isCode = (value: number): boolean => value === OUTSIDE_WINDOW || value === AT_NOISE_LEVEL;
  const isPadding = (bin: number): boolean => !isMeasured(at(bin), level) && !isCode(at(bin));
  let [top, bottom] = [0, 0];
  while (top < count && isPadding(top)) top++;
  while (top + bottom < count && isPadding(count - 1 - bottom)) bottom++;
  let hasCodes = false;
  for (let bin = top; bin < count && !hasCodes; bin++)
    hasCodes = at(bin) === (level === '2A' ? AT_NOISE_LEVEL : OUTSIDE_WINDOW);
  return hasCodes ? { top, bottom } : { top: 0, bottom: 0 };
}

function restorePowerCodes(values: Float32Array): Int16Array {
  const powers = new Int16Array(values.length);
  for (let index = 0; index < values.length; index++) {
    const value = Math.round(values[index]);
    const isKept = (isMeasured(value, '1B') && value < 2 ** 15) || value === OUTSIDE_WINDOW;
    powers[index] = isKept ? value : MISSING['1B'];
  }
  return powers;
}

/**
 * Restores the codes in place. Half of clear air is at noise level, so in a profile that has values but not that code, whatever
 * stands for "no value" stands for it: NaN, fill, or `standIn`. Each profile is judged alone, so cuts agree.
 */
function restoreReflectivityCodes(
  values: Float32Array,
  binCount: number,
  bandCount: number,
  standIn: number,
): Float32Array {
  const length = binCount * bandCount;
  for (let start = 0; start < values.length; start += length) {
    for (let first = start; first < start + bandCount; first++) {
      let hasValue = false;
      let hasCode = false;
      for (let index = first; index < start + length; index += bandCount) {
        const value = values[index];
        if (isMeasured(value, '2A') && value !== standIn) hasValue = true;
        else if (Math.abs(value - OUTSIDE_WINDOW) < CODE_SLACK) values[index] = OUTSIDE_WINDOW;
        else if (Math.abs(value - AT_NOISE_LEVEL) < CODE_SLACK) values[index] = AT_NOISE_LEVEL;
        else values[index] = MISSING['2A'];
        hasCode ||= values[index] === AT_NOISE_LEVEL;
      }
      if (hasCode || !hasValue) continue;
      for (let index = first; index < start + length; index += bandCount) {
        if (values[index] === MISSING['2A']) values[index] = AT_NOISE_LEVEL;
      }
    }
  }
  return values;
}
