import type { NumericArray } from '../hdf5/variable.js';
import type { RayBatch } from '../routine/batch.js';
import type { Field } from './field.js';
import type { RayGeometry, RayTerrain, Scans } from './source.js';

/** Converts the profiles of some scans. */
export interface RayDecoder {
  /**
   * Of the profile that begins at `start`, in the source's decibels, or NaN if the ray is missing. Also adds
   * the flags that the file holds.
   */
  noise(values: NumericArray, start: number, batch: RayBatch, ray: number): number;
  /**
   * Fills `rayPower` from level `first` up to `end`, for a ray whose level 0 is `values[lowest]` and whose noise
   * is in 0.01 dB. Says whether any of them saturated the receiver.
   */
  convert(values: NumericArray, lowest: number, noise: number, first: number, end: number): boolean;
}

/** What differs between Level 1B and Level 2A. */
export interface LevelReader {
  binSize: number;
  isClutterWeakened: boolean;
  /** Of the noise. */
  powerUnit: 'dBm' | 'dBZ';
  /** What the file lacks that would have made the result better. */
  warnings: string[];
  zenith: Field;
  range?: Field;
  /** The whole bin nearest to the ellipsoid, and how many metres beyond it the ellipsoid lies. */
  binEllipsoid: Field;
  ellipsoidOffset: Field;
  /** The file's own terrain, in the paper's box. */
  terrain(scans: Scans, geometry: RayGeometry): RayTerrain;
  decoder(scans: Scans): RayDecoder;
}

/** Ku, Ka MS and, within 0.2 %, PR. */
export const NOMINAL_BIN_SIZE = 125.16335;

/** A profile's value is a measurement if it is above this. Level 1B reaches -12,000; the codes lie below. */
export const HIGHEST_PROFILE_CODE = -20_000;
