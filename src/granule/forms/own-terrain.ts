import type { Field } from '../field.js';
import { RADIANS } from '../source.js';
import { BIN_COUNTS } from './bin-axis.js';
import type { StoredSwath } from './stored-swath.js';

/** In metres, and near enough for the checks that use it. */
const BIN_SIZE = 125;

export interface OwnTerrain {
  binSize: number;
  /** Where the granule's own terrain lies in each profile, from 1. */
  readBins: Field;
  /** In metres. */
  readHeights: Field;
}

export function ownTerrain(stored: StoredSwath, binCount: number): OwnTerrain {
  const binSize = (BIN_SIZE * BIN_COUNTS[stored.level]) / binCount;
  const required = (path: string, lowestValid?: number): Field =>
    stored.field(path, 'ray', 0, lowestValid) ?? stored.lack(path);
  if (stored.level === '1B') {
    const [readBins, readEllipsoid] = ['binDEM', 'binEllipsoid'].map((name) =>
      required(`VertLocate/${name}`, 1),
    );
    const readHeights: Field = (scans) => {
      const bins = readBins(scans);
      return readEllipsoid(scans).map((ellipsoid, ray) => (ellipsoid - bins[ray]) * binSize);
    };
    return { binSize, readBins, readHeights };
  }
  const [readHeights, readZenith] = [required('PRE/elevation'), stored.geometry('zenith')];
  const readBins: Field = (scans) => {
    const zenith = readZenith(scans);
    return readHeights(scans).map(
      (height, ray) => binCount - height / (binSize * Math.cos(zenith[ray] * RADIANS)),
    );
  };
  return { binSize, readBins, readHeights };
}
