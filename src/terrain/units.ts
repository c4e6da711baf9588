import { FileError } from '../errors.js';
import { NotADemError } from './checks.js';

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
