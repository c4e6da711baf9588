import { UsageError } from '../errors.js';
import { addFlag, clampPower } from '../granule/pack.js';
import type { RaySource, Scans, Stretch } from '../granule/source.js';
import { type Bottoms, emptyBottoms, setArrays } from '../output/bottoms.js';
import { MISSING, type RayBatch, Row, TILE } from '../routine/batch.js';
import { QualityFlag } from '../routine/flags.js';
import { runBatches } from './batches.js';
import { type RunOptions, resolveRun } from './options.js';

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

export async function findBottoms(profiles: Profiles, options: RunOptions = {}): Promise<Bottoms> {
  const run = resolveRun(options);
  if (run.dem && (profiles.latitude === undefined || profiles.longitude === undefined)) {
    throw new UsageError('with a DEM, the profiles need latitude and longitude');
  }
  const source = sourceOf(profiles);
  const all = emptyBottoms(source.scanCount * source.raysPerScan);
  for await (const { stretch, bottoms } of runBatches(source, run)) {
    setArrays(all, bottoms, stretch.scans[0] * source.raysPerScan);
  }
  return all;
}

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

  const read = (scans: Scans): Stretch => {
    const places = { latitude: latitude(scans), longitude: longitude(scans) };
    const hasPlace = (ray: number): boolean =>
      Math.abs(places.latitude[ray]) <= 90 && Number.isFinite(places.longitude[ray]);
    return {
      scans,
      ...places,
      zenith: zenith(scans).map((angle, ray) => (hasPlace(ray) ? Math.abs(angle) : Number.NaN)),
      range: range(scans),
      ellipsoidBin: ellipsoidBin(scans),
      terrain: { height: height(scans), min: min(scans), max: max(scans) },
      readPower: async (batch) => packPower(batch, profiles, scans[0] * raysPerScan, noise(scans)),
    };
  };
  return {
    scanCount: rayCount / raysPerScan,
    raysPerScan,
    binCount,
    binSize,
    isClutterWeakened: false,
    read,
  };
}

function packPower(
  batch: RayBatch,
  { power, binCount }: Profiles,
  firstRay: number,
  noise: Float32Array,
): Float32Array {
  for (let ray = 0; ray < batch.rayCount; ray++) {
    if (!Number.isFinite(noise[ray])) addFlag(batch, ray, QualityFlag.missingRay);
    const lowest = (firstRay + ray) * binCount + batch.lowestBin[ray] - 1;
    const start = batch.indexOf(ray, Row.power);
    for (let level = 0; level < batch.levels; level++) {
      const excess = Math.round(100 * (power[lowest - level] - noise[ray]));
      batch.data[start + level * TILE] = Number.isNaN(excess) ? MISSING : clampPower(excess);
    }
  }
  return noise;
}

function requireWithin(name: string, value: number, least: number, most: number): void {
  if (!(value >= least && value <= most))
    throw new UsageError(`${name} must be from ${least} to ${most}, not ${value}`);
}
