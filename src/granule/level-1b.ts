import { Encoding } from '../routine/batch.js';
import { POWER_CODES } from '../routine/profile.js';
import { type LevelReader, NOMINAL_BIN_SIZE } from './level.js';
import { widenToNeighbours } from './neighbours.js';
import { cosineOfZenith } from './source.js';
import type { Swath } from './swath.js';

/** Level 1B holds received power, noise included, in 0.01 dBm. */
export function level1B(swath: Swath): LevelReader {
  const noisePower = swath.required('Receiver/noisePower', 'ray', POWER_CODES);
  const highestBin = swath.required('VertLocate/binDEMHtop', 'ray', 1);
  const lowestBin = swath.required('VertLocate/binDEMHbottom', 'ray', 1);
  const meanBin = swath.required('VertLocate/binDEM', 'ray', 1);
  const binSize = binSizeOf(swath);
  return {
    binSize,
    encoding: Encoding.receivedPower,
    isClutterWeakened: false,
    powerUnit: 'dBm',
    warnings: [],
    zenith: swath.required('VertLocate/scLocalZenith'),
    range: swath.optional('VertLocate/scRangeEllipsoid', 'ray', 1),
    binEllipsoid: swath.required('VertLocate/binEllipsoid', 'ray', 1),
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

function binSizeOf(swath: Swath): number {
  const read = swath.optional('VertLocate/rangeBinSize', 'scan', 1);
  const statedIn = (scanCount: number): number | undefined => read?.([0, scanCount]).find(Number.isFinite);
  const stated = statedIn(Math.min(1, swath.scanCount)) ?? statedIn(swath.scanCount);
  if (stated === undefined) return NOMINAL_BIN_SIZE * (swath.name === 'HS' ? 2 : 1);
  if (stated < 50 || stated > 500)
    swath.fail(`its range bins are ${stated} m long, not 50 to 500; download it again`);
  return stated;
}
