import { FileError } from '../../errors.js';
import type { ByteSource } from '../../io/bytes.js';
import { baseName } from '../../io/text.js';
import { checked } from '../checks.js';
import type { Area, Raster } from '../raster.js';
import { bareBlocks } from './bare.js';
import { explainNonDem } from './sniff.js';

/** Samples a side at 3" and at 1". */
const SIDES = [1201, 3601];

export function hasHgtSize({ size }: ByteSource): boolean {
  return SIDES.includes(Math.sqrt(size / 2));
}

/**
 * The square that a name such as `N28E083.hgt` stands for: it gives the south-west corner. A member of a
 * zip archive that has no such name takes the archive's.
 */
export function hgtArea(name: string): Area | undefined {
  const match = /(?<![a-z])([ns])(\d\d)_?([ew])(\d{3})(?!\d)/i.exec(baseName(name));
  if (!match) {
    const archive = /^(.*\.zip)\//i.exec(name);
    return archive ? hgtArea(archive[1]) : undefined;
  }
  const south = Number(match[2]) * (match[1].toLowerCase() === 's' ? -1 : 1);
  const west = Number(match[4]) * (match[3].toLowerCase() === 'w' ? -1 : 1);
  if (south < -90 || south >= 90 || west < -180 || west >= 360) return undefined;
  return { south, north: south + 1, west, east: west + 1 };
}

/** An SRTM tile: bare big-endian int16, north row first. Nothing is read until a block is. */
export function openHgt(source: ByteSource): Raster {
  const area = hgtArea(source.name);
  if (!hasHgtSize(source)) {
    const reason = `${source.size} bytes is not an SRTM tile of 1201 or 3601 samples a side; download it again`;
    throw new FileError(source.name, explainNonDem(source) ?? reason);
  }
  if (!area) {
    throw new FileError(source.name, 'only its name places an SRTM tile; restore a name such as N28E083.hgt');
  }
  const count = Math.sqrt(source.size / 2);
  const step = 1 / (count - 1);
  return checked({
    name: source.name,
    latitude: { first: area.north, step: -step, count },
    longitude: { first: area.west, step, count },
    ...bareBlocks(source, {
      columns: count,
      type: Int16Array,
      isLittleEndian: false,
      rowPosition: (row) => 2 * count * row,
    }),
    voids: [-32768],
    scale: 1,
    offset: 0,
  });
}
