import { FileError } from '../../errors.js';
import type { ByteSource } from '../../io/bytes.js';
import { baseName } from '../../io/text.js';
import { toMetres } from '../heights/units.js';
import { type Area, checked, type Raster } from '../raster.js';
import { rawBlocks, type SampleType } from './samples.js';
import { readSidecars } from './sidecar-text.js';
import { explainNonDem } from './sniff.js';

type Layout = { rows: number; columns: number; type: SampleType };

/** At 3", 1" and 0.5"; at 1" by 2", far north; and the floats of NASADEM's `.hgts`. */
const LAYOUTS: Layout[] = [
  ...[1201, 3601, 7201].map((side) => ({ rows: side, columns: side, type: Int16Array })),
  { rows: 3601, columns: 1801, type: Int16Array },
  ...[1201, 3601].map((side) => ({ rows: side, columns: side, type: Float32Array })),
];

function layoutOf({ size }: ByteSource): Layout | undefined {
  return LAYOUTS.find(({ rows, columns, type }) => rows * columns * type.BYTES_PER_ELEMENT === size);
}

export function hasHgtSize(source: ByteSource): boolean {
  return layoutOf(source) !== undefined;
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

/** An SRTM tile: bare big-endian samples, north row first. Nothing is read until a block is. */
export async function openHgt(source: ByteSource, sidecars: readonly ByteSource[]): Promise<Raster> {
  const area = hgtArea(source.name);
  const layout = layoutOf(source);
  if (!layout) {
    const reason = `${source.size} bytes is not an SRTM tile of 1201, 3601 or 7201 samples a side; download it again`;
    throw new FileError(source.name, explainNonDem(source) ?? reason);
  }
  if (!area) {
    throw new FileError(source.name, 'only its name places an SRTM tile; restore a name such as N28E083.hgt');
  }
  const { rows, columns, type } = layout;
  const sidecarInfo = await readSidecars(sidecars);
  return checked({
    name: source.name,
    latitude: { first: area.north, step: -1 / (rows - 1), count: rows },
    longitude: { first: area.west, step: 1 / (columns - 1), count: columns },
    ...rawBlocks(source, {
      columns,
      type,
      isLittleEndian: false,
      rowPosition: (row) => type.BYTES_PER_ELEMENT * columns * row,
    }),
    voids: [-32768, Number(sidecarInfo.noData)],
    ...toMetres(source.name, sidecarInfo),
    skipsSurvey: true,
  });
}
