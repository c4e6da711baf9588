import type { Batch, Fields, Layout } from '../routine/batch.js';

/** First scan and one past the last, from 0. */
export type Scans = [first: number, end: number];

/** Terrain in metres above the ellipsoid, one value a ray: at the footprint, and the extremes around it. */
export interface RayTerrain {
  height: Float32Array;
  min: Float32Array;
  max: Float32Array;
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
export interface Stretch extends RayGeometry {
  scans: Scans;
  /** The source's own, which serves where there is no DEM. */
  terrain: RayTerrain;
  /** Reads the profiles as they are stored. The caller releases the batch. */
  readBatch(): Promise<Batch>;
}

/** Profiles from a file or from memory, read a stretch at a time. */
export interface RaySource<S extends Stretch = Stretch> extends Layout {
  readonly scanCount: number;
  /** Says that these scans are read next, from first to last, so that they can be fetched and inflated ahead. */
  expect(scans: Scans): void;
  read(scans: Scans): S;
}

/** What a source knows of each ray's noise. A field that it lacks is left out. */
export type NoiseFields = Partial<Pick<Fields, 'noise' | 'surfaceBin' | 'saturation'>>;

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
export function fieldsOf(stretch: Stretch, known: NoiseFields): Fields {
  const { latitude, longitude, zenith, range, ellipsoidBin } = stretch;
  const { height: terrain, min: terrainMin, max: terrainMax } = stretch.terrain;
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
