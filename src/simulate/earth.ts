export type Vector = readonly [number, number, number];

/** Degrees north and east. */
export interface Place {
  latitude: number;
  longitude: number;
}

export const RADIANS = Math.PI / 180;

/** WGS 84. */
const EQUATORIAL_RADIUS = 6_378_137;
const ECCENTRICITY_SQUARED = 0.00669437999;

export const dot = (a: Vector, b: Vector): number => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];

export const cross = (a: Vector, b: Vector): Vector => [
  a[1] * b[2] - a[2] * b[1],
  a[2] * b[0] - a[0] * b[2],
  a[0] * b[1] - a[1] * b[0],
];

/** `p a + q b` */
export const blend = (p: number, a: Vector, q: number, b: Vector): Vector => [
  p * a[0] + q * b[0],
  p * a[1] + q * b[1],
  p * a[2] + q * b[2],
];

/** Brings a longitude, or a difference of two, into -180 to 180. */
export const wrapLongitude = (degrees: number): number => degrees - 360 * Math.round(degrees / 360);

/** The local unit vectors, in Earth-centred coordinates. */
export function axesAt({ latitude, longitude }: Place): { east: Vector; north: Vector; up: Vector } {
  const east: Vector = [-Math.sin(longitude * RADIANS), Math.cos(longitude * RADIANS), 0];
  const cosine = Math.cos(latitude * RADIANS);
  const up: Vector = [cosine * east[1], -cosine * east[0], Math.sin(latitude * RADIANS)];
  return { east, north: cross(up, east), up };
}

/** The ellipsoid's radii of curvature, in metres. */
export function radiiAt(latitude: number): { eastward: number; northward: number } {
  const squeeze = 1 - ECCENTRICITY_SQUARED * Math.sin(latitude * RADIANS) ** 2;
  const eastward = EQUATORIAL_RADIUS / Math.sqrt(squeeze);
  return { eastward, northward: (eastward * (1 - ECCENTRICITY_SQUARED)) / squeeze };
}

export function positionOf(place: Place, height: number): Vector {
  const { up } = axesAt(place);
  const { eastward } = radiiAt(place.latitude);
  return blend(eastward + height, up, -eastward * ECCENTRICITY_SQUARED * up[2], [0, 0, 1]);
}

/** The place whose vertical is `up`, which need not have unit length. */
export function placeWithVertical([x, y, z]: Vector): Place {
  return { latitude: Math.atan2(z, Math.hypot(x, y)) / RADIANS, longitude: Math.atan2(y, x) / RADIANS };
}

/** Where a line from space first meets the ellipsoid, and how far along the unit `direction` that is. */
export function meetEllipsoid(origin: Vector, direction: Vector): { place: Place; range: number } {
  const gradient = ([x, y, z]: Vector): Vector => [x, y, z / (1 - ECCENTRICITY_SQUARED)];
  const square = dot(direction, gradient(direction));
  const half = dot(origin, gradient(direction));
  const constant = dot(origin, gradient(origin)) - EQUATORIAL_RADIUS ** 2;
  const range = (-half - Math.sqrt(half * half - square * constant)) / square;
  return { place: placeWithVertical(gradient(blend(1, origin, range, direction))), range };
}
