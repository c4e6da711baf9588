import { altitudeFromBeams, slantRange } from '../rays/scan-geometry.js';
import { isPlace, type RayGeometry, type Scans } from '../rays/source.js';
import type { LevelReader } from './level.js';
import type { Swath } from './swath.js';

/** In metres. GPM's stands in where neither the file nor the beams give one within the bounds. */
const NOMINAL_ALTITUDE = 407_000;
const [LEAST_ALTITUDE, MOST_ALTITUDE] = [250_000, 600_000];

const isPlausible = (altitude: number): boolean => altitude > LEAST_ALTITUDE && altitude < MOST_ALTITUDE;

/** Reads where the rays lie. A ray without a place, or in a scan marked bad, gets NaN for its zenith angle. */
export function geometryReader(
  swath: Swath,
  level: LevelReader,
): (scans: Scans) => RayGeometry & { binEllipsoid: Float32Array } {
  const { raysPerScan } = swath;
  const readLatitude = swath.required('Latitude');
  const readLongitude = swath.required('Longitude');
  const readQuality = swath.optional('scanStatus/dataQuality', 'scan');
  const readAltitude =
    swath.optional('navigation/dprAlt', 'scan') ?? swath.optional('navigation/scAlt', 'scan');

  function rangeOf(scans: Scans, beams: Omit<RayGeometry, 'range' | 'ellipsoidBin'>): Float32Array {
    const altitudes = readAltitude?.(scans);
    const range = new Float32Array(beams.zenith.length);
    for (let scan = 0, start = 0; start < range.length; scan++, start += raysPerScan) {
      let altitude = altitudes?.[scan] ?? Number.NaN;
      if (!isPlausible(altitude)) altitude = altitudeFromBeams(beams, start, raysPerScan);
      if (!isPlausible(altitude)) altitude = NOMINAL_ALTITUDE;
      for (let ray = start; ray < start + raysPerScan; ray++)
        range[ray] = slantRange(altitude, beams.zenith[ray]);
    }
    return range;
  }

  return (scans) => {
    const beams = {
      latitude: readLatitude(scans),
      longitude: readLongitude(scans),
      zenith: level.zenith(scans),
    };
    const { latitude, longitude, zenith } = beams;
    const binEllipsoid = level.binEllipsoid(scans);
    const ellipsoidBin = level.ellipsoidOffset(scans);
    for (let ray = 0; ray < zenith.length; ray++) {
      ellipsoidBin[ray] = binEllipsoid[ray] + ellipsoidBin[ray] / level.binSize;
      zenith[ray] = isPlace(latitude[ray], longitude[ray]) ? Math.abs(zenith[ray]) : Number.NaN;
    }
    readQuality?.(scans).forEach((quality, scan) => {
      if (quality !== 0) zenith.fill(Number.NaN, scan * raysPerScan, (scan + 1) * raysPerScan);
    });
    return { ...beams, range: level.range?.(scans) ?? rangeOf(scans, beams), ellipsoidBin, binEllipsoid };
  };
}
