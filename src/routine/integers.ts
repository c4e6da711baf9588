/**
 * Arithmetic that rounds the same way in JavaScript and in WGSL, which fixes no float rounding. Twin of
 * `integers.wgsl`.
 */

/** Steps in a bin, for positions and widths that need fractions. */
export const FINE = 16;

/** A share of 1 in the parameters. */
export const WHOLE = 256;

/** Up-bins and grid cells with fractions have this many binary places. */
export const PLACES = 12;
export const ONE: number = 1 << PLACES;

/** `toFixed` gives this, or its negative, for any larger value, and one less still for NaN. */
export const LIMIT: number = 1 << 29;
export const NOT_A_NUMBER: number = -LIMIT - 1;

/**
 * The whole number nearest to a float32 times `scale`, which has at most 7 significant bits. The product is
 * then exact, in a double as in the shader's 32 bits.
 */
export function toFixed(value: number, scale: number): number {
  const fixed = Math.floor(value * scale + 0.5);
  if (fixed > -LIMIT && fixed < LIMIT) return fixed | 0;
  return fixed > 0 ? LIMIT : fixed < 0 ? -LIMIT : NOT_A_NUMBER;
}

/** Whether `toFixed` was given a number, and one within its reach. */
export function isKnown(fixed: number): boolean {
  return fixed > -LIMIT && fixed < LIMIT;
}

/** `value` times `factor` / 65,536, rounded down, from their halves. */
export function scaled(value: number, factor: number): number {
  const low = factor & 0xffff;
  return (value * (factor >> 16) + (value >> 16) * low + (((value & 0xffff) * low) >>> 16)) | 0;
}

export const { max, min } = Math;

export function clamp(value: number, least: number, most: number): number {
  return min(max(value, least), most);
}

/** The nearest bin to a position in fine steps. */
export function toUpBin(fine: number): number {
  return (fine + FINE / 2) >> 4;
}

/** `share` parts in `WHOLE` of `value`, rounded down. */
export function part(value: number, share: number): number {
  return (value * share) >> 8;
}

/** Rounded down. */
export function squareRoot(value: number): number {
  return Math.sqrt(value) | 0;
}
