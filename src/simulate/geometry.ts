/** The WGS 84 ellipsoid, the satellite's track over it, and the beams of a scan. */
import { type Instrument, RAYS, SCAN_STEP } from './radar/instruments.js';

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

const dot = (a: Vector, b: Vector): number => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];

export const cross = (a: Vector, b: Vector): Vector => [
  a[1] * b[2] - a[2] * b[1],
  a[2] * b[0] - a[0] * b[2],
  a[0] * b[1] - a[1] * b[0],
];

/** `p a + q b` */
const blend = (p: number, a: Vector, q: number, b: Vector): Vector => [
  p * a[0] + q * b[0],
  p * a[1] + q * b[1],
  p * a[2] + q * b[2],
];

/** Brings a longitude, or a difference of two, into -180 to 180. */
export const wrapLongitude = (degrees: number): number => degrees - 360 * Math.round(degrees / 360);

/** The local unit vectors, in Earth-centred coordinates. */
function axesAt({ latitude, longitude }: Place): { east: Vector; north: Vector; up: Vector } {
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

function positionOf(place: Place, height: number): Vector {
  const { up } = axesAt(place);
  const { eastward } = radiiAt(place.latitude);
  return blend(eastward + height, up, -eastward * ECCENTRICITY_SQUARED * up[2], [0, 0, 1]);
}

/** The place whose vertical is `up`, which need not have unit length. */
function placeWithVertical([x, y, z]: Vector): Place {
  return { latitude: Math.atan2(z, Math.hypot(x, y)) / RADIANS, longitude: Math.atan2(y, x) / RADIANS };
}

/** Where a line from space first meets the ellipsoid, and how far along the unit `direction` that is. */
function meetEllipsoid(origin: Vector, direction: Vector): { place: Place; range: number } {
  const gradient = ([x, y, z]: Vector): Vector => [x, y, z / (1 - ECCENTRICITY_SQUARED)];
  const square = dot(direction, gradient(direction));
  const half = dot(origin, gradient(direction));
  const constant = dot(origin, gradient(origin)) - EQUATORIAL_RADIUS ** 2;
  const range = (-half - Math.sqrt(half * half - square * constant)) / square;
  return { place: placeWithVertical(gradient(blend(1, origin, range, direction))), range };
}

/** The place under the satellite at a scan, counted from 0. */
export type Track = (scan: number) => Place;

export interface Beam extends Place {
  /** From the antenna to the ellipsoid, which the beam meets at its place, in metres. */
  range: number;
  /** Degrees from the vertical at that place. */
  zenith: number;
  /** Unit vectors as east, north and up at that place: toward the antenna, and square to that along the track. */
  toAntenna: Vector;
  alongTrack: Vector;
  /** One-way half-power width in degrees. Steering an array widens its beam. */
  crossTrackWidth: number;
}

const SECONDS_PER_DAY = 86_164;

/** A great circle with `centre` under the middle of its scans. `heading` is clockwise from north there. */
export function straightTrack(instrument: Instrument, centre: Place, heading: number, scans: number): Track {
  const { east, north, up } = axesAt(centre);
  const forward = blend(Math.sin(heading * RADIANS), east, Math.cos(heading * RADIANS), north);
  return (scan) => {
    const angle = (2 * Math.PI * (scan - (scans - 1) / 2)) / instrument.scansPerOrbit;
    return placeWithVertical(blend(Math.cos(angle), up, Math.sin(angle), forward));
  };
}

/** A circular orbit over the turning Earth. Like a granule, it starts at its southernmost point. */
export function orbitTrack(instrument: Instrument, startLongitude: number): Track {
  const start = { latitude: -instrument.inclination, longitude: startLongitude };
  const circle = straightTrack(instrument, start, 90, 1);
  return (scan) => {
    const { latitude, longitude } = circle(scan);
    const turn = (360 * scan * instrument.scanPeriod) / SECONDS_PER_DAY;
    return { latitude, longitude: wrapLongitude(longitude - turn) };
  };
}

/** The beams of one scan, from the right of the track to its left. */
export function beamsOf(instrument: Instrument, track: Track, scan: number): Beam[] {
  const antenna = positionOf(track(scan), instrument.altitude);
  const { up } = axesAt(track(scan));
  const sideways = cross(up, axesAt(track(scan + 0.01)).up);
  const left = blend(1 / Math.hypot(...sideways), sideways, 0, up);
  const forward = cross(left, up);
  return Array.from({ length: RAYS }, (_, ray) => {
    const angle = (ray - (RAYS - 1) / 2) * SCAN_STEP * RADIANS;
    const direction = blend(Math.sin(angle), left, -Math.cos(angle), up);
    const { place, range } = meetEllipsoid(antenna, direction);
    const axes = axesAt(place);
    const local = (vector: Vector, sign: number): Vector => [
      sign * dot(vector, axes.east),
      sign * dot(vector, axes.north),
      sign * dot(vector, axes.up),
    ];
    const toAntenna = local(direction, -1);
    return {
      latitude: place.latitude,
      longitude: place.longitude,
      range,
      zenith: Math.acos(Math.min(1, toAntenna[2])) / RADIANS,
      toAntenna,
      alongTrack: local(forward, 1),
      crossTrackWidth: instrument.crossTrackWidth / Math.cos(angle),
    };
  });
}
