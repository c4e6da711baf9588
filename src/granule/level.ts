import type { Layout } from '../routine/batch.js';
import type { Field } from './field.js';
import type { NoiseFields, RayGeometry, RayTerrain, Scans } from './source.js';

/** What differs between Level 1B and Level 2A. */
export interface LevelReader extends Pick<Layout, 'binSize' | 'encoding' | 'isClutterWeakened'> {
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
  noise(scans: Scans): NoiseFields;
}

/** Ku, Ka MS and, within 0.2 %, PR. */
export const NOMINAL_BIN_SIZE = 125.16335;
