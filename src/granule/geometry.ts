import type { LevelReader } from './level.js';
import { altitudeFromBeams, type Beams, slantRange } from './scan-geometry.js';
import { isPlace, type RayGeometry, type Scans } from './source.js';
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

  return (scans) => {
    const [latitude, longitude, zenith] = [
      readLatitude(scans),
      readLongitude(scans),
      level.zenith(scans).slice(),
    ];
    const beams = { latitude, longitude, zenith };
    dropPlaceless(beams);
    dropBadScans(zenith, readQuality?.(scans) ?? new Float32Array(0), raysPerScan);
    const range = level.range?.(scans) ?? rangeOf(beams, readAltitude?.(scans), raysPerScan);
    const binEllipsoid = level.binEllipsoid(scans);
    const ellipsoidBin = addOffsets(binEllipsoid, level.ellipsoidOffset(scans), level.binSize);
    return { latitude, longitude, zenith, range, ellipsoidBin, binEllipsoid };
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
    if (!isPlausible(altitude)) altitude = altitudeFromBeams(beams, start, raysPerScan);
    if (!isPlausible(altitude)) altitude = NOMINAL_ALTITUDE;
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
