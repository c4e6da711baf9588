/** The archive's answer and the simulator's truth. They are for scoring and drawing, never for the routine. */

import type { Granule } from './granule.js';
import { BIN_COUNTS } from './product.js';
import type { Scans } from './source.js';

export const SURFACE_TYPES = ['sea', 'land', 'coast', 'inland water'] as const;

/** One value a ray, NaN for fill. A field is absent where the file does not hold it. */
export interface Answers {
  /** The archive's clutter-free bottom. */
  archiveBottom?: Float32Array;
  /** The lowest bin that does not leak. */
  trueBottom?: Float32Array;
  /** Above 0 in rain. */
  rain?: Float32Array;
  /** An index into `SURFACE_TYPES`. */
  surfaceType?: Float32Array;
}

export function readAnswers(granule: Granule, scans: Scans = [0, granule.scanCount]): Answers {
  const read = (path: string): Float32Array | undefined =>
    granule.variables.optional(path, 'ray', 0)?.(scans);
  // gpm_api has already reduced the codes to their hundreds, and lists those in `flag_values`.
  const isClassed =
    granule.variables.stored.variable('PRE/landSurfaceType')?.attribute('flag_values') !== undefined;
  return {
    archiveBottom: read('PRE/binClutterFreeBottom'),
    trueBottom: read('Truth/binLowestClean'),
    rain: read('Truth/flagRain') ?? read('PRE/flagPrecip'),
    surfaceType:
      read('VertLocate/landOceanFlag') ??
      read('PRE/landSurfaceType')?.map((code) => (isClassed ? code : Math.floor(code / 100))),
  };
}

/** The number that Level 2A gives the bin at the ellipsoid. */
export function ellipsoidBin2A({ swath }: Pick<Granule, 'swath'>): number {
  return BIN_COUNTS['2A'] / (swath === 'HS' ? 2 : 1);
}
