/** Whatever is curved is a table, which both kernels read. Twin of `tables.wgsl`. */
import { min, scaled } from './integers.js';

/** Power is kept within these, in 0.01 dB above noise, so that no sum of powers overflows. */
export const MIN_POWER = -3000;
export const MAX_POWER = 15_000;
/** A signal this far below the noise, in 0.01 dB, adds nothing to it. */
export const FAINTEST = 4000;

/** In 0.01 degrees, as all angles are. */
export const RIGHT_ANGLE = 9000;
/** 32, which a meridian reaches 200 km from a pole. */
const MAX_SECANT: number = 1 << 21;

export function tableOf(length: number, value: (index: number) => number): Int32Array {
  const table = new Int32Array(length);
  for (let index = 0; index < length; index++) table[index] = Math.round(value(index));
  return table;
}

/** Signal plus noise by the signal alone, from `-FAINTEST` up, both in 0.01 dB above noise. */
export const WITH_NOISE: Int32Array = tableOf(
  FAINTEST + MAX_POWER + 1,
  (index) => (1000 / Math.LN10) * Math.log1p(Math.exp(((index - FAINTEST) * Math.LN10) / 1000)),
);

const exactCosine = (angle: number): number => Math.cos((angle * Math.PI) / (2 * RIGHT_ANGLE));
export const COSINES: Int32Array = tableOf(RIGHT_ANGLE + 1, (angle) => 65_536 * exactCosine(angle));
export const SECANTS: Int32Array = tableOf(RIGHT_ANGLE + 1, (angle) =>
  Math.min(MAX_SECANT, 65_536 / exactCosine(angle)),
);

/** These four take an angle from 0 up, and give a factor for `scaled`. */
export function cosine(angle: number): number {
  return COSINES[min(angle, RIGHT_ANGLE)];
}

export function secant(angle: number): number {
  return SECANTS[min(angle, RIGHT_ANGLE)];
}

export function sine(angle: number): number {
  return cosine(RIGHT_ANGLE - min(angle, RIGHT_ANGLE));
}

export function tangent(angle: number): number {
  return scaled(sine(angle), secant(angle));
}
