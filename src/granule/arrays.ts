import { UsageError } from '../errors.js';
import { type Batch, Encoding, type Layout } from '../routine/batch.js';
import { fieldsOf, isPlace, type RaySource, type Scans, type Stretch, wrapDegrees } from './source.js';

/** One value for each ray, or one for all. NaN makes a ray missing. */
export type PerRay = number | ArrayLike<number>;

/** Profiles of any downward-looking radar. */
export interface Profiles {
  /** Rays by bins, row-major, the bin nearest to the radar first. In dB on any scale, noise included; NaN if missing. */
  power: ArrayLike<number>;
  /** At most 4,096. */
  binCount: number;
  /** Along the beam, from 20 to 1,000 metres. */
  binSize: number;
  /** On the scale of `power`. */
  noise: PerRay;
  /** Between the beam and the vertical, in degrees. A ray beyond 60 is missing. */
  zenith: PerRay;
  /** From the radar to the ellipsoid, in metres. */
  range: PerRay;
  /** The bin at the ellipsoid, 1-based. It may be fractional, and may lie beyond the last bin. */
  ellipsoidBin: PerRay;
  /** The ground at the footprint, in metres above the ellipsoid. 0 by default. */
  terrainHeight?: PerRay;
  /** The extremes in an 11 km box around it. `terrainHeight` by default. */
  terrainMin?: PerRay;
  terrainMax?: PerRay;
  /** Where each beam meets the ellipsoid, in degrees. Needed only with a DEM. */
  latitude?: PerRay;
  longitude?: PerRay;
  /** How many rays in a row form a scan across the track. With a DEM, that gives each beam's direction. */
  raysPerScan?: number;
}

const MAX_BINS = 4096;
const [MIN_BIN_SIZE, MAX_BIN_SIZE] = [20, 1000];
const MAX_RAYS_PER_SCAN = 4096;

export function sourceOf(profiles: Profiles): RaySource {
  const { power, binCount, binSize, raysPerScan = 1, terrainHeight = 0 } = profiles;
  requireWithin('binCount', binCount, 1, MAX_BINS);
  requireWithin('binSize', binSize, MIN_BIN_SIZE, MAX_BIN_SIZE);
  requireWithin('raysPerScan', raysPerScan, 1, MAX_RAYS_PER_SCAN);
  const rayCount = power.length / binCount;
  if (![binCount, raysPerScan, rayCount, rayCount / raysPerScan].every(Number.isInteger)) {
    throw new UsageError(
      `power has ${power.length} values, which is not whole scans of ${raysPerScan} x ${binCount}`,
    );
  }
  const field = (name: keyof Profiles, otherwise?: PerRay): ((scans: Scans) => Float32Array) => {
    const values = profiles[name] ?? otherwise;
    if (typeof values !== 'number' && values?.length !== rayCount) {
      throw new UsageError(
        `${name} must be a number or have ${rayCount} values, one a ray, not ${values?.length ?? 0}`,
      );
    }
    return ([first, end]) =>
      new Float32Array((end - first) * raysPerScan).map((_, ray) =>
        typeof values === 'number' ? values : values[first * raysPerScan + ray],
      );
  };
  const [noise, zenith, range, ellipsoidBin] = [
    field('noise'),
    field('zenith'),
    field('range'),
    field('ellipsoidBin'),
  ];
  const [latitude, longitude] = [field('latitude', 0), field('longitude', 0)];
  const [height, min, max] = [
    field('terrainHeight', 0),
    field('terrainMin', terrainHeight),
    field('terrainMax', terrainHeight),
  ];

  const encoding = Encoding.decibels;
  const layout: Layout = {
    raysPerScan,
    binCount,
    binSize,
    bandCount: 1,
    bandIndex: 0,
    encoding,
    isClutterWeakened: false,
  };

  const readBatch = async (stretch: Stretch): Promise<Batch> => {
    const [first, end] = stretch.scans.map((scan) => scan * raysPerScan * binCount);
    const slab =
      power instanceof Float32Array
        ? power.subarray(first, end)
        : new Float32Array(end - first).map((_, at) => power[first + at]);
    const fields = fieldsOf(stretch, { noise: noise(stretch.scans) });
    return { layout, rayCount: stretch.zenith.length, fields, slabs: [slab], release() {} };
  };
  const read = (scans: Scans): Stretch => {
    const places = { latitude: latitude(scans), longitude: longitude(scans).map(wrapDegrees) };
    const stretch: Stretch = {
      scans,
      ...places,
      zenith: zenith(scans).map((angle, ray) =>
        isPlace(places.latitude[ray], places.longitude[ray]) ? Math.abs(angle) : Number.NaN,
      ),
      range: range(scans),
      ellipsoidBin: ellipsoidBin(scans),
      terrain: { height: height(scans), min: min(scans), max: max(scans) },
      readBatch: () => readBatch(stretch),
    };
    return stretch;
  };
  return { ...layout, scanCount: rayCount / raysPerScan, expect() {}, read };
}

function requireWithin(name: string, value: number, least: number, most: number): void {
  if (!(value >= least && value <= most))
    throw new UsageError(`${name} must be from ${least} to ${most}, not ${value}`);
}
