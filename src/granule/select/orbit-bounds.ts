/** Bounds the scans that can touch a selection between two probes of an orbit, from the satellite's speed. */
import { EARTH_RADIUS } from '../geometry.js';
import { isPlace, RADIANS, type Scans, wrapDegrees } from '../source.js';
import { type Bbox, isInBox, type Selection } from './selection.js';

/** The places and times of some scans in a row. */
export interface Probe {
  scans: Scans;
  raysPerScan: number;
  /** One a ray, in degrees. */
  latitude: Float32Array;
  longitude: Float32Array;
  /** One a scan, in seconds. */
  time: Float64Array;
}

type Place = [latitude: number, longitude: number];

/** One scan: where its middle ray lay, and when. */
interface Fix {
  scan: number;
  place: Place;
  time: number;
}

/** Over the ground, in metres a second. TRMM and GPM make about 7,000. */
const [SLOWEST, FASTEST] = [6300, 7600];
/**
 * How far a ray may lie from the path of the middle ray, in metres. It is a whole swath, since a subset may
 * hold one edge alone and the satellite turns round, and 50 km more for a tilt.
 */
const REACH = 300_000;
/** This share of the scan period allows for the rounding of times to a millisecond. */
const PERIOD_SHARE = 0.99;

/**
 * The scans between two probes that a selection might keep. That is all of them, unless the places and
 * times show one flight from the first probe to the second. Scans may be missing from it.
 */
export function scansInDoubt(before: Probe, after: Probe, selection: Selection): Scans {
  const all: Scans = [before.scans[1], after.scans[0]];
  if (all[0] === all[1]) return all;
  const [from, to] = [fixesOf(before).at(-1), fixesOf(after).at(0)];
  if (!from || !to) return all;
  const seconds = to.time - from.time;
  const speed = distance(from.place, to.place) / seconds;
  const period = PERIOD_SHARE * Math.min(shortestStep(before), shortestStep(after));
  // The time that missing scans may have taken, anywhere on the way.
  const slack = seconds - (to.scan - from.scan) * period;
  if (!(speed >= SLOWEST && speed <= FASTEST && period > 0 && slack >= 0)) return all;

  const { bbox, time: [start, end] = [Number.NEGATIVE_INFINITY, Number.POSITIVE_INFINITY] } = selection;
  if (from.time >= end || to.time < start) return [all[0], all[0]];
  const flight = (fix: Fix): number => (bbox ? (distanceToBox(fix.place, bbox) - REACH) / FASTEST : 0);
  const scansWithin = (clearSeconds: number): number => Math.floor((clearSeconds - slack) / period);
  return [
    Math.max(all[0], from.scan + scansWithin(Math.max(flight(from), start - from.time))),
    Math.min(all[1], to.scan + 1 - scansWithin(Math.max(flight(to), to.time - end))),
  ];
}

/** The scans that have a place and a time. */
function fixesOf({ scans, raysPerScan, latitude, longitude, time }: Probe): Fix[] {
  return Array.from(time, (seconds, at): Fix => {
    const ray = at * raysPerScan + Math.floor(raysPerScan / 2);
    return { scan: scans[0] + at, place: [latitude[ray], longitude[ray]], time: seconds };
  }).filter((fix) => isPlace(...fix.place) && !Number.isNaN(fix.time));
}

function shortestStep({ time }: Probe): number {
  return Math.min(...time.map((now, at) => now - time[at - 1]).filter((step) => !Number.isNaN(step)));
}

/** Along a great circle, in metres. */
function distance(one: Place, other: Place): number {
  const [north, east] = [0, 1].map((axis) => Math.sin(((one[axis] - other[axis]) * RADIANS) / 2) ** 2);
  const half = north + Math.cos(one[0] * RADIANS) * Math.cos(other[0] * RADIANS) * east;
  return 2 * EARTH_RADIUS * Math.asin(Math.min(1, Math.sqrt(half)));
}

/** To the nearest point of a box, in metres. */
function distanceToBox([latitude, longitude]: Place, [west, south, east, north]: Bbox): number {
  const isAbreast = isInBox([west, -90, east, 90], latitude, longitude);
  const apart = isAbreast
    ? 0
    : Math.min(...[west, east].map((edge) => Math.abs(wrapDegrees(edge - longitude))));
  // Where the great circle that meets the nearer meridian at a right angle does so.
  const foot =
    Math.atan2(Math.sin(latitude * RADIANS), Math.cos(latitude * RADIANS) * Math.cos(apart * RADIANS)) /
    RADIANS;
  const candidates = [south, north, Math.max(south, Math.min(north, foot))];
  return Math.min(...candidates.map((at) => distance([latitude, 0], [at, apart])));
}
