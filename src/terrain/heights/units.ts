/** Converts a DEM's stored values to metres. */
import { FileError } from '../../errors.js';
import { notMetres } from '../advice.js';
import { NotADemError, type Raster } from '../raster.js';

/** Metres a second squared. Geopotential is height times this. */
const GRAVITY = 9.80665;

const METRES_PER: [unit: RegExp, metres: number][] = [
  [/^(m\W*2\W*s\W*2|j\W*kg(\W*1)?)$/, 1 / GRAVITY],
  [/^(m|met(er|re)s?|gpm|m\.?a\.?s\.?l\.?|mams?l|geopotential met(er|re)s?)$/, 1],
  [/^(ft|f[eo]{2}t|international f[eo]{2}t)$/, 0.3048],
  [/^(us[ -]?(survey )?(ft|f[eo]{2}t)|ft ?us|foot us)$/, 1200 / 3937],
  [/^(km|kilomet(er|re)s?)$/, 1000],
  [/^(dam|de[ck]amet(er|re)s?)$/, 10],
  [/^(dm|decimet(er|re)s?)$/, 0.1],
  [/^(cm|centimet(er|re)s?)$/, 0.01],
  [/^(mm|millimet(er|re)s?)$/, 0.001],
];
const UNNAMED = /^(|-|1|none|unknown|unspecified|undefined|n\/a|elevation|height)$/;
const NOT_A_LENGTH = /^(deg(ree)?s?|rad(ian)?s?|%|percent|k|db|count|pa|hpa)$/;
/** As in "m above sea level" or "metres (EGM96)". */
const DATUM = /(?<=\S)\s+(\(.*|(above|relative|a\.?m?\.?s\.?l|msl|navd|egm).*)$/;

/** Metres in the unit that the file `name` gives its heights. Without one they are metres. */
export function metresPer(name: string, unit: string | number | undefined): number {
  const plain = String(unit ?? '')
    .normalize('NFKC')
    .toLowerCase()
    .replace(/[[\]_\0]/g, ' ')
    .trim()
    .replace(DATUM, '');
  if (UNNAMED.test(plain)) return 1;
  const known = METRES_PER.find(([pattern]) => pattern.test(plain));
  if (known) return known[1];
  if (NOT_A_LENGTH.test(plain))
    throw new NotADemError(name, `its values are in "${unit}", so they are not heights`);
  throw new FileError(name, `its heights are in "${unit}", which is not a known unit; name it "m" or "ft"`);
}

/** A raster's `scale` and `offset`, from the packing and the unit that its file states. */
export function toMetres(
  name: string,
  { unit, scale = 1, offset = 0 }: { unit?: string | number; scale?: unknown; offset?: unknown },
): { scale: number; offset: number } {
  const metres = metresPer(name, unit);
  const packing = { scale: metres * Number(scale), offset: metres * Number(offset) };
  if (packing.scale !== 0 && Number.isFinite(packing.scale + packing.offset)) return packing;
  throw new FileError(name, `its scale "${scale}" and offset "${offset}" give no heights; mend them`);
}

/** Metres. Values outside are voids that the file does not declare, such as -32768. */
const DEEPEST = -11_500;
const HIGHEST = 9_000;
/** Marks for voids are a few values. This many different ones above the highest are measurements. */
const MANY_VALUES = 8;
/** Spikes are a smaller share of the samples than this, and have no slopes that lead up to them. */
const SPIKE_SHARE = 0.01;
const SLOPES_FROM = 8_000;

/** Turns stored values into metres, and voids into NaN. Refuses values that no terrain has. */
export function convertToMetres(values: Float32Array, raster: Raster): void {
  const { voids, scale, offset } = raster;
  const [mark = Number.NaN, otherMark = Number.NaN] = voids.map(Math.fround);
  const tooHigh: number[] = [];
  for (let index = 0; index < values.length; index++) {
    const stored = values[index];
    const metres = stored === mark || stored === otherMark ? Number.NaN : stored * scale + offset;
    if (metres > HIGHEST) tooHigh.push(metres);
    values[index] = metres < DEEPEST || metres > HIGHEST ? Number.NaN : metres;
  }
  if (new Set(tooHigh).size < MANY_VALUES) return;
  const slopes = values.reduce((count, metres) => count + Number(metres > SLOPES_FROM), 0);
  if (tooHigh.length < SPIKE_SHARE * values.length && slopes < tooHigh.length) return;
  throw notMetres(
    raster,
    tooHigh.reduce((one, other) => Math.max(one, other)),
  );
}
