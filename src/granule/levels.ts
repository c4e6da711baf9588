/** Reads the variables that differ between Level 1B and Level 2A. */
import { Encoding, type Layout } from '../routine/batch.js';
import { POWER_CODES } from '../routine/profile.js';
import { widenToNeighbours } from './neighbours.js';
import type { FieldReader } from './normalize/field.js';
import { BIN_COUNTS, type Product } from './product.js';
import {
  cosineOfZenith,
  type NoiseFields,
  type RayGeometry,
  type RayTerrain,
  repeating,
  type Scans,
} from './source.js';
import type { Swath } from './swath.js';

/** What differs between Level 1B and Level 2A. */
export interface LevelReader extends Pick<Layout, 'binSize' | 'encoding' | 'isClutterWeakened'> {
  /** The unit of the noise. */
  powerUnit: 'dBm' | 'dBZ';
  zenith: FieldReader;
  range?: FieldReader;
  /** The whole bin nearest to the ellipsoid, and how many metres beyond it the ellipsoid lies. */
  nearestEllipsoidBin: FieldReader;
  ellipsoidOffset: FieldReader;
  /** The file's own terrain, in the paper's box. */
  terrain(scans: Scans, geometry: RayGeometry): RayTerrain;
  noise(scans: Scans): NoiseFields;
}

/** In metres, as Level 1B states them. Level 2A does not. */
const [DPR_BIN_SIZE, PR_BIN_SIZE] = [125.16335, 124.99685];

/** The HS swath has half as many bins, twice as long. */
function usualBinSize({ binCount }: Swath, { name, level }: Product): number {
  return /^..PR$/.test(name) ? PR_BIN_SIZE : (DPR_BIN_SIZE * BIN_COUNTS[level]) / binCount;
}

/** Level 1B holds received power, noise included, in 0.01 dBm. */
export function level1B(swath: Swath, product: Product): LevelReader {
  const noisePower = swath.required('Receiver/noisePower', 'ray', POWER_CODES);
  const highestBin = swath.required('VertLocate/binDEMHtop', 'ray', 1);
  const lowestBin = swath.required('VertLocate/binDEMHbottom', 'ray', 1);
  const meanBin = swath.required('VertLocate/binDEM', 'ray', 1);
  const binSize = binSizeOf(swath, product);
  return {
    binSize,
    encoding: Encoding.receivedPower,
    isClutterWeakened: false,
    powerUnit: 'dBm',
    zenith: swath.required('VertLocate/scLocalZenith'),
    range: swath.optional('VertLocate/scRangeEllipsoid', 'ray', 1),
    nearestEllipsoidBin: swath.required('VertLocate/binEllipsoid', 'ray', 1),
    ellipsoidOffset: swath.required('VertLocate/ellipsoidBinOffset'),
    terrain(scans, geometry) {
      const [height, min, max] = [meanBin, lowestBin, highestBin].map((bins) => bins(scans).slice());
      for (let ray = 0; ray < height.length; ray++) {
        const ellipsoid = geometry.ellipsoidBin[ray];
        const rise = binSize * cosineOfZenith(geometry.zenith[ray]);
        height[ray] = (ellipsoid - height[ray]) * rise;
        min[ray] = (ellipsoid - min[ray]) * rise;
        max[ray] = (ellipsoid - max[ray]) * rise;
      }
      return widenToNeighbours({ height, min, max }, geometry, swath.raysPerScan);
    },
    noise: (scans) => ({ noise: noisePower(scans) }),
  };
}

function binSizeOf(swath: Swath, product: Product): number {
  const read = swath.optional('VertLocate/rangeBinSize', 'scan', 1);
  const statedIn = (scanCount: number): number | undefined => read?.([0, scanCount]).find(Number.isFinite);
  const stated = statedIn(Math.min(1, swath.scanCount)) ?? statedIn(swath.scanCount);
  if (stated === undefined) return usualBinSize(swath, product);
  if (stated < 50 || stated > 500)
    swath.fail(`its range bins are ${stated} m long, not 50 to 500; download it again`);
  return stated;
}

/** The mean over a footprint hides peaks and valleys: this share of the relief between means, on each side. */
const HIDDEN_RELIEF = 0.25;

/** Level 2A holds reflectivity in dBZ, with the noise subtracted. */
export function level2A(swath: Swath, product: Product): LevelReader {
  const { binCount, raysPerScan, isClutterWeakened } = swath;
  const elevation = swath.required('PRE/elevation');
  const [bin, ratio] = [swath.optional('PRE/binRealSurface'), swath.optional('PRE/snRatioAtRealSurface')];
  const noiseFields = bin && ratio && !isClutterWeakened ? { bin, ratio } : undefined;
  const saturation = swath.optional('PRE/flagSigmaZeroSaturation');
  const lastBins = repeating(binCount);
  return {
    binSize: usualBinSize(swath, product),
    encoding: Encoding.reflectivity,
    isClutterWeakened,
    powerUnit: 'dBZ',
    zenith: swath.required('PRE/localZenithAngle'),
    nearestEllipsoidBin: ([first, end]) => lastBins((end - first) * raysPerScan),
    ellipsoidOffset: swath.required('PRE/ellipsoidBinOffset'),
    terrain(scans, geometry) {
      const height = elevation(scans);
      return addHiddenRelief(widenToNeighbours({ height, min: height, max: height }, geometry, raysPerScan));
    },
    noise: (scans) => ({
      noise: noiseFields?.ratio(scans),
      surfaceBin: noiseFields?.bin(scans),
      saturation: saturation?.(scans),
    }),
  };
}

function addHiddenRelief(terrain: RayTerrain): RayTerrain {
  const { min, max } = terrain;
  for (let ray = 0; ray < min.length; ray++) {
    const hidden = HIDDEN_RELIEF * (max[ray] - min[ray]);
    min[ray] -= hidden;
    max[ray] += hidden;
  }
  return terrain;
}
