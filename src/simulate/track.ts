import {
  axesAt,
  blend,
  cross,
  dot,
  meetEllipsoid,
  type Place,
  placeWithVertical,
  positionOf,
  RADIANS,
  type Vector,
  wrapLongitude,
} from './earth.js';
import { type Instrument, RAYS, SCAN_STEP } from './instruments.js';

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
