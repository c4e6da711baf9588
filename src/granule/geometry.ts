/** Where a granule's rays lie: their places, angles and ranges. */
import { METRES_PER_DEGREE } from '../terrain/grid.js';
import type { LevelReader } from './levels.js';
import { cosineOfZenith, isPlace, RADIANS, type RayGeometry, type Scans, wrapDegrees } from './source.js';
import type { Swath } from './swath.js';

/** In metres. GPM's altitude stands in where neither the file nor the beams give a plausible one. */
const NOMINAL_ALTITUDE = 407_000;
const [LEAST_ALTITUDE, MOST_ALTITUDE] = [250_000, 600_000];

export const isAltitude = (metres: number): boolean => metres > LEAST_ALTITUDE && metres < MOST_ALTITUDE;

/** Reads where the rays lie. A ray without a place, or in a scan marked bad, gets NaN for its zenith angle. */
export function geometryReader(
  swath: Swath,
  level: LevelReader,
): (scans: Scans) => RayGeometry & { nearestEllipsoidBin: Float32Array; qualities: Float32Array } {
  const { raysPerScan } = swath;
  const readLatitude = swath.required('Latitude');
  const readLongitude = swath.required('Longitude');
  const readQuality = swath.optional('scanStatus/dataQuality', 'scan');
  const readAltitude =
    swath.optional('navigation/dprAlt', 'scan') ?? swath.optional('navigation/scAlt', 'scan');

  return (scans) => {
    const [latitude, longitude, zenith] = [
      readLatitude(scans),
      readLongitude(scans),
      level.zenith(scans).slice(),
    ];
    const beams = { latitude, longitude, zenith };
    dropPlaceless(beams);
    const qualities = readQuality?.(scans) ?? new Float32Array(0);
    dropBadScans(zenith, qualities, raysPerScan);
    const range = level.range?.(scans) ?? rangeOf(beams, readAltitude?.(scans), raysPerScan);
    const nearestEllipsoidBin = level.nearestEllipsoidBin(scans);
    const ellipsoidBin = addOffsets(nearestEllipsoidBin, level.ellipsoidOffset(scans), level.binSize);
    return { latitude, longitude, zenith, range, ellipsoidBin, nearestEllipsoidBin, qualities };
  };
}

function dropPlaceless({ latitude, longitude, zenith }: Beams): void {
  for (let ray = 0; ray < zenith.length; ray++) {
    zenith[ray] = isPlace(latitude[ray], longitude[ray]) ? Math.abs(zenith[ray]) : Number.NaN;
  }
}

function dropBadScans(zenith: Float32Array, qualities: Float32Array, raysPerScan: number): void {
  for (let scan = 0; scan < qualities.length; scan++) {
    if (qualities[scan] !== 0) zenith.fill(Number.NaN, scan * raysPerScan, (scan + 1) * raysPerScan);
  }
}

function rangeOf(beams: Beams, altitudes: Float32Array | undefined, raysPerScan: number): Float32Array {
  const { zenith } = beams;
  const range = new Float32Array(zenith.length);
  for (let scan = 0, start = 0; start < range.length; scan++, start += raysPerScan) {
    let altitude = altitudes?.[scan] ?? Number.NaN;
    if (!isAltitude(altitude)) altitude = altitudeFromBeams(beams, start, raysPerScan);
    if (!isAltitude(altitude)) altitude = NOMINAL_ALTITUDE;
    for (let ray = start; ray < start + raysPerScan; ray++) range[ray] = slantRange(altitude, zenith[ray]);
  }
  return range;
}

/** Turns the offsets, in metres, into fractional bins. */
function addOffsets(bins: Float32Array, offsets: Float32Array, binSize: number): Float32Array {
  const sums = new Float32Array(bins.length);
  for (let ray = 0; ray < bins.length; ray++) sums[ray] = bins[ray] + offsets[ray] / binSize;
  return sums;
}

export type Beams = Pick<RayGeometry, 'latitude' | 'longitude' | 'zenith'>;

export const EARTH_RADIUS: number = METRES_PER_DEGREE / RADIANS;

/** The length of the beam from a satellite at `altitude` to the ellipsoid, both in metres. */
function slantRange(altitude: number, zenith: number): number {
  const rise = EARTH_RADIUS * cosineOfZenith(zenith);
  return Math.sqrt(rise * rise + altitude * (altitude + 2 * EARTH_RADIUS)) - rise;
}

/** The distance between two footprints that lie within a swath's width of each other. */
export function metresBetween({ latitude, longitude }: Beams, one: number, other: number): number {
  const north = latitude[other] - latitude[one];
  const east =
    wrapDegrees(longitude[other] - longitude[one]) * Math.cos((latitude[one] + north / 2) * RADIANS);
  return METRES_PER_DEGREE * Math.sqrt(east * east + north * north);
}

/**
 * The satellite's altitude in metres, from where the first and last beams of a scan cross. NaN if the scan
 * is too narrow to tell.
 */
export function altitudeFromBeams(beams: Beams, scanStart: number, raysPerScan: number): number {
  const { zenith } = beams;
  const [first, last] = [scanStart, scanStart + raysPerScan - 1];
  const lowest = Math.min(...zenith.subarray(first, last + 1));
  const straddlesNadir = lowest < Math.min(zenith[first], zenith[last]);
  const far = Math.max(zenith[first], zenith[last]) * RADIANS;
  const near = Math.min(zenith[first], zenith[last]) * RADIANS * (straddlesNadir ? -1 : 1);
  if (!(far - near > 2 * RADIANS)) return Number.NaN;
  // The law of sines, in the triangle of the two footprints and the satellite.
  const chord = metresBetween(beams, first, last);
  const arc = chord / EARTH_RADIUS;
  const range = (chord * Math.cos(near + arc / 2)) / Math.sin(far - near - arc);
  return Math.sqrt(range ** 2 + EARTH_RADIUS * (EARTH_RADIUS + 2 * range * Math.cos(far))) - EARTH_RADIUS;
}
