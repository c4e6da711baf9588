/** Finds rays by where they lie. */
import { geoDistance } from 'd3-geo';
import { UsageError } from '../errors.js';
import type { Granule } from '../granule/granule.js';
import { EARTH_RADIUS } from '../granule/scan-geometry.js';
import { type Bbox, isInBox } from '../granule/selection.js';
import { isPlace, wrapDegrees } from '../granule/source.js';
import type { Place } from './look.js';
import type { RayIndex } from './rays.js';

/** A ray further from a place than this, in kilometres, says nothing about it. Rays are 5 km apart. */
const REACH = 25;

export function kilometresBetween(one: Place, other: Place): number {
  return (
    (geoDistance([one.longitude, one.latitude], [other.longitude, other.latitude]) * EARTH_RADIUS) / 1000
  );
}

export function describePlace({ latitude, longitude }: Place): string {
  const part = (degrees: number, sides: string): string =>
    `${Math.abs(degrees).toFixed(2)}°${sides[degrees < 0 ? 1 : 0]}`;
  return `${part(latitude, 'NS')} ${part(wrapDegrees(longitude), 'EW')}`;
}

export function nearestRay(
  { variables, scanCount, raysPerScan }: Granule,
  wanted: Place,
): RayIndex & { kilometres: number } {
  const [latitude, longitude] = ['Latitude', 'Longitude'].map((path) =>
    variables.required(path)([0, scanCount]),
  );
  const placeOf = (at: number): Place => ({ latitude: latitude[at], longitude: longitude[at] });
  let [nearest, kilometres] = [-1, Number.POSITIVE_INFINITY];
  for (let at = 0; at < latitude.length; at++) {
    const distance = kilometresBetween(wanted, placeOf(at));
    if (distance < kilometres && isPlace(latitude[at], longitude[at])) [nearest, kilometres] = [at, distance];
  }
  if (kilometres <= REACH)
    return { scan: Math.floor(nearest / raysPerScan), ray: nearest % raysPerScan, kilometres };
  const found =
    nearest < 0
      ? 'no ray has a position'
      : `the nearest ray is ${kilometres.toFixed(0)} km away, at ${describePlace(placeOf(nearest))}; latitude comes first`;
  throw new UsageError(`the swath does not pass over ${describePlace(wanted)}: ${found}`);
}

/** The longest run of `items` that lies in the box. One without a position does not end a run. */
export function longestIn<T extends Place>(bbox: Bbox | undefined, items: T[]): T[] {
  if (!bbox) return items;
  let [longest, start] = [[0, 0], -1];
  items.forEach(({ latitude, longitude }, index) => {
    if (isInBox(bbox, latitude, longitude)) {
      if (start < 0) start = index;
      if (index + 1 - start > longest[1] - longest[0]) longest = [start, index + 1];
    } else if (Number.isFinite(latitude + longitude)) start = -1;
  });
  return items.slice(...longest);
}
