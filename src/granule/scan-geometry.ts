import { METRES_PER_DEGREE } from '../terrain/grid.js';
import { cosineOfZenith, RADIANS, type RayGeometry, wrapDegrees } from './source.js';

export type Beams = Pick<RayGeometry, 'latitude' | 'longitude' | 'zenith'>;

export const EARTH_RADIUS: number = METRES_PER_DEGREE / RADIANS;

/** The length of the beam from a satellite at `altitude` to the ellipsoid, both in metres. */
export function slantRange(altitude: number, zenith: number): number {
  const rise = EARTH_RADIUS * cosineOfZenith(zenith);
  return Math.sqrt(rise * rise + altitude * (altitude + 2 * EARTH_RADIUS)) - rise;
}

/** Metres east and north from one footprint to another. */
function offsetBetween({ latitude, longitude }: Beams, from: number, to: number): [number, number] {
  const eastScale = Math.cos(0.5 * (latitude[from] + latitude[to]) * RADIANS);
  return [
    wrapDegrees(longitude[to] - longitude[from]) * eastScale * METRES_PER_DEGREE,
    (latitude[to] - latitude[from]) * METRES_PER_DEGREE,
  ];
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
  const chord = Math.hypot(...offsetBetween(beams, first, last));
  const arc = chord / EARTH_RADIUS;
  const range = (chord * Math.cos(near + arc / 2)) / Math.sin(far - near - arc);
  return Math.sqrt(range ** 2 + EARTH_RADIUS * (EARTH_RADIUS + 2 * range * Math.cos(far))) - EARTH_RADIUS;
}

/**
 * The level unit vector, east and north, from a footprint toward the satellite. It lies along the scan line,
 * on the side where the zenith angle falls. Nothing if the ray has no neighbour in its scan.
 */
export function towardSatellite(
  beams: Beams,
  ray: number,
  raysPerScan: number,
): [number, number] | undefined {
  const place = ray % raysPerScan;
  const before = place > 0 && !Number.isNaN(beams.zenith[ray - 1]) ? ray - 1 : ray;
  const after = place < raysPerScan - 1 && !Number.isNaN(beams.zenith[ray + 1]) ? ray + 1 : ray;
  const [east, north] = offsetBetween(beams, before, after);
  const length =
    Math.sqrt(east * east + north * north) * (beams.zenith[after] < beams.zenith[before] ? 1 : -1);
  return Math.abs(length) > 0 ? [east / length, north / length] : undefined;
}
