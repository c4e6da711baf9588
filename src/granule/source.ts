/** What the pipeline reads rays from, be it a granule or plain arrays, and how arrays become such a source. */
import { UsageError } from '../errors.js';
import type { Chunks } from '../hdf5/chunks.js';
import type { ByteSource } from '../io/bytes.js';
import { type Batch, Encoding, type Layout, type RayFields, type Slab } from '../routine/batch.js';

/** First scan and one past the last, from 0. */
export type Scans = [first: number, end: number];

/** Terrain in metres above the ellipsoid, one value a ray: at the footprint, and the extremes around it. */
export interface RayTerrain {
  height: Float32Array;
  min: Float32Array;
  max: Float32Array;
  /** Not 0 where a neighbouring footprint that the extremes should include is not in the file. */
  gaps?: Uint8Array;
}

/** Where rays lie, one value a ray. NaN in any of them but the place makes the ray missing. */
export interface RayGeometry {
  /** Where the beam meets the ellipsoid, in degrees. */
  latitude: Float32Array;
  longitude: Float32Array;
  /** Between the beam and the vertical there, in degrees. */
  zenith: Float32Array;
  /** From the antenna to there, in metres. */
  range: Float32Array;
  /** The bin there, 1-based and fractional. */
  ellipsoidBin: Float32Array;
}

/** Some scans of a source, before their profiles are read. */
export interface ScanBlock extends RayGeometry {
  scans: Scans;
  /** The source's own, which serves where there is no DEM. */
  terrain: RayTerrain;
  /** Set by the pipeline if it took patches of the DEM under the block for voids. `filler` is their height. */
  demVoids?: { filler: number; isLower: boolean };
  /** Reads the profiles as they are stored, unless it is given `slabs` in their place. The caller releases the batch. */
  readBatch(slabs?: Slab[]): Promise<Batch>;
}

/** Profiles from a file or from memory, read a block at a time. */
export interface RaySource<S extends ScanBlock = ScanBlock> extends Layout, Pick<ByteSource, 'patiently'> {
  readonly scanCount: number;
  /** Where the profiles lie in the file, if they are stored as the kernels take them. Any thread can then read them. */
  readonly chunks?: Chunks;
  /** Says that these scans are read next, from first to last, so that they can be fetched and inflated ahead. */
  expect(scans: Scans): void;
  read(scans: Scans): S;
}

/** What a source knows of each ray's noise. A field that it lacks is left out. */
export type NoiseFields = Partial<Pick<RayFields, 'noise' | 'surfaceBin' | 'saturation'>>;

/** Gives arrays of any length that all hold `value`, and share their memory. */
export function repeating(value: number): (length: number) => Float32Array {
  let values = new Float32Array(0);
  return (length) => {
    if (values.length < length) values = new Float32Array(length).fill(value);
    return values.subarray(0, length);
  };
}

const zerosOf = repeating(0);

/** What the kernels take besides the profiles. */
export function fieldsOf(block: ScanBlock, known: NoiseFields): RayFields {
  const { latitude, longitude, zenith, range, ellipsoidBin } = block;
  const { height: terrain, min: terrainMin, max: terrainMax } = block.terrain;
  const zeros = zerosOf(zenith.length);
  const { noise = zeros, surfaceBin = zeros, saturation = zeros } = known;
  // biome-ignore format: one line
  return { latitude, longitude, zenith, range, ellipsoidBin, terrain, terrainMin, terrainMax, noise, surfaceBin, saturation };
}

export const RADIANS: number = Math.PI / 180;

/** By its series, which is as good as a float32 up to 60 degrees, in a fraction of the time of `Math.cos`. */
export function cosineOfZenith(degrees: number): number {
  const square = (degrees * RADIANS) ** 2;
  return (
    1 -
    square *
      (1 / 2 - square * (1 / 24 - square * (1 / 720 - square * (1 / 40_320 - square * (1 / 3_628_800)))))
  );
}

/** Metres above the ellipsoid of a 1-based bin. */
export function heightOfBin(geometry: RayGeometry, binSize: number, ray: number, bin: number): number {
  return (geometry.ellipsoidBin[ray] - bin) * binSize * cosineOfZenith(geometry.zenith[ray]);
}

/** The same longitude, or difference of longitudes, from -180 to 180 degrees. */
export function wrapDegrees(degrees: number): number {
  return degrees >= -180 && degrees <= 180 ? degrees : degrees - 360 * Math.round(degrees / 360);
}

/** Whether a file's latitude and longitude, in degrees, are neither fill nor NaN. */
export function isPlace(latitude: number, longitude: number): boolean {
  return Math.abs(latitude) <= 90 && Math.abs(longitude) <= 360;
}

/** One value for each ray, or one for all. NaN makes a ray missing. */
type PerRay = number | ArrayLike<number>;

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

  const readBatch = async (block: ScanBlock): Promise<Batch> => {
    const [first, end] = block.scans.map((scan) => scan * raysPerScan * binCount);
    const slab =
      power instanceof Float32Array
        ? power.subarray(first, end)
        : new Float32Array(end - first).map((_, at) => power[first + at]);
    const fields = fieldsOf(block, { noise: noise(block.scans) });
    return { layout, rayCount: block.zenith.length, fields, slabs: [slab], release() {} };
  };
  const read = (scans: Scans): ScanBlock => {
    const places = { latitude: latitude(scans), longitude: longitude(scans).map(wrapDegrees) };
    const block: ScanBlock = {
      scans,
      ...places,
      zenith: zenith(scans).map((angle, ray) =>
        isPlace(places.latitude[ray], places.longitude[ray]) ? Math.abs(angle) : Number.NaN,
      ),
      range: range(scans),
      ellipsoidBin: ellipsoidBin(scans),
      terrain: { height: height(scans), min: min(scans), max: max(scans) },
      readBatch: () => readBatch(block),
    };
    return block;
  };
  return { ...layout, scanCount: rayCount / raysPerScan, expect() {}, read };
}

function requireWithin(name: string, value: number, least: number, most: number): void {
  if (!(value >= least && value <= most))
    throw new UsageError(`${name} must be from ${least} to ${most}, not ${value}`);
}
