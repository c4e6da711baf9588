import { Encoding } from '../routine/batch.js';
import { BIN_COUNTS } from './forms/bin-axis.js';
import { type LevelReader, NOMINAL_BIN_SIZE } from './level.js';
import { widenToNeighbours } from './neighbours.js';
import type { Product } from './product.js';
import { type RayTerrain, repeating } from './source.js';
import type { Swath } from './swath.js';

/** In metres, as Level 1B states it. Level 2A does not. */
const PR_BIN_SIZE = 124.99685;
/** The mean over a footprint hides peaks and valleys: this share of the relief between means, on each side. */
const HIDDEN_RELIEF = 0.25;

/** Level 2A holds reflectivity in dBZ, with the noise subtracted. */
export function level2A(swath: Swath, product: Product): LevelReader {
  const { binCount, raysPerScan, isClutterWeakened } = swath;
  const elevation = swath.required('PRE/elevation');
  const [bin, ratio] = [swath.optional('PRE/binRealSurface'), swath.optional('PRE/snRatioAtRealSurface')];
  const surface = bin && ratio && { bin, ratio };
  const noiseFields = isClutterWeakened ? undefined : surface;
  const saturation = swath.optional('PRE/flagSigmaZeroSaturation');
  const lastBins = repeating(binCount);
  return {
    binSize: product.name === '2APR' ? PR_BIN_SIZE : (NOMINAL_BIN_SIZE * BIN_COUNTS['2A']) / binCount,
    encoding: Encoding.reflectivity,
    isClutterWeakened,
    powerUnit: 'dBZ',
    warnings:
      isClutterWeakened || surface
        ? []
        : [
            'without PRE/binRealSurface and PRE/snRatioAtRealSurface the noise is estimated, less well, from clear air',
          ],
    zenith: swath.required('PRE/localZenithAngle'),
    binEllipsoid: ([first, end]) => lastBins((end - first) * raysPerScan),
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
