import { FileError } from '../../errors.js';
import type { ByteSource } from '../../io/bytes.js';
import { baseName } from '../../io/text.js';
import { isHeader, pairName } from '../names.js';
import type { Raster } from '../raster.js';
import { openGtopo } from './gtopo.js';

/**
 * Joins each `.DEM` to the `.HDR` of the same name; of several, to the one whose path is most like its own.
 * A header may also belong to one of `otherNames`: some GeoTIFFs come with one that they do not need.
 */
export function openPairs(halves: readonly ByteSource[], otherNames: readonly string[]): Raster[] {
  const byStem = new Map<string | undefined, ByteSource[]>();
  for (const half of halves) {
    const stem = pairName(half.name);
    byStem.set(stem, [...(byStem.get(stem) ?? []), half]);
  }
  return [...byStem].flatMap(([stem, group]) => {
    const headers = group.filter(({ name }) => isHeader(name));
    const grids = group.filter(({ name }) => !isHeader(name));
    if (headers.length === 0) throw missing(grids[0], '.HDR');
    if (
      grids.length === 0 &&
      !otherNames.some((name) => baseName(name).toLowerCase().startsWith(`${stem}.`))
    ) {
      throw missing(headers[0], '.DEM');
    }
    return grids.map((grid) => {
      const likeness = ({ name }: ByteSource): number => sharedStart(name, grid.name);
      return openGtopo(
        grid,
        headers.reduce((best, header) => (likeness(header) > likeness(best) ? header : best)),
      );
    });
  });
}

function missing({ name }: ByteSource, extension: string): FileError {
  return new FileError(name, `its ${extension} file is missing; put the two side by side`);
}

function sharedStart(one: string, other: string): number {
  let length = 0;
  while (length < one.length && one[length] === other[length]) length++;
  return length;
}
