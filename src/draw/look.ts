/** Parses the choices of what a figure shows, for the command's flags and the viewer's fields alike. */
import { UsageError } from '../errors.js';
import type { Bbox } from '../granule/select/selection.js';
import type { Span } from './parts/axes.js';
import type { Size } from './parts/svg.js';

/** Power above noise, and measured reflectivity. */
export const UNITS = ['db', 'dbz'] as const;
export type Units = (typeof UNITS)[number];

export const MAPS = ['depth', 'gain', 'flags', 'rate', 'dbz', 'change'] as const;
export type MapKind = (typeof MAPS)[number];
/** These need a run with `precipitation`. */
export const RAIN_MAPS: readonly MapKind[] = ['rate', 'dbz', 'change'];

export interface Look {
  /** The unit of profiles and sections. */
  units?: Units;
  map?: MapKind;
  /** The ends of a profile's axis or of a colour bar, in its unit. */
  range?: Span;
  /** The part that a map or a section shows. */
  bbox?: Bbox;
}

/** In degrees. */
export interface Place {
  latitude: number;
  longitude: number;
}

/** A smaller figure has no room for its data, and a larger one's PNG takes over 300 MB to make. */
const [LEAST_SIDE, MOST_SIDE] = [300, 3000];

export function parseRange(given: string): Span {
  const [low, high] = numbersIn(given, ',');
  if (high - low >= 0.099 && Math.max(-low, high) <= 10_000) return [low, high];
  throw new UsageError(
    `the range must be LOW,HIGH, such as 10,50, at least 0.1 apart and within ±10000, not ${given || 'nothing'}`,
  );
}

export function parsePlace(given: string): Place {
  const [latitude, longitude] = numbersIn(given, ',');
  if (Math.abs(latitude) <= 90 && Math.abs(longitude) <= 360) return { latitude, longitude };
  throw new UsageError(`the place must be LAT,LON in degrees, such as 45.2,5.7, not ${given || 'nothing'}`);
}

export function parseSize(given: string): Size {
  const [width, height] = numbersIn(given, /[x×,]/i);
  if ([width, height].every((side) => Number.isInteger(side) && side >= LEAST_SIDE && side <= MOST_SIDE))
    return { width, height };
  throw new UsageError(
    `the size must be WIDTHxHEIGHT, each from ${LEAST_SIDE} to ${MOST_SIDE}, such as 400x300, not ${given || 'nothing'}`,
  );
}

/** Returns NaN unless there are two numbers. A minus sign copied from a figure or a paper counts as one. */
function numbersIn(given: string, separator: string | RegExp): Span {
  const parts = given.replaceAll('−', '-').split(separator);
  const isPair = parts.length === 2 && parts.every((part) => part.trim() !== '');
  return isPair ? [Number(parts[0]), Number(parts[1])] : [Number.NaN, Number.NaN];
}
