/** Reads the text files that describe a grid: GDAL's `.aux.xml`, a world file and a `.prj`. */
import { FileError } from '../../errors.js';
import { type ByteSource, readBytes } from '../../io/bytes.js';
import { decodeText } from '../../io/text.js';
import { plainName } from '../files/names.js';
import type { GeoTransform } from '../raster.js';
import type { Auxiliary } from './aux-xml.js';

/** A `.aux.xml` may hold histograms, and a VRT a line for every tile on Earth. */
const MAX_TEXT_BYTES = 64 * 2 ** 20;

/** As in GDAL, a `.aux.xml` overrides what the grid says, and a world file only fills in for it. */
export interface SidecarInfo extends Auxiliary {
  worldTransform?: GeoTransform;
  isProjected: boolean;
  /** The unit of heights that an Arc/Info `.prj` gives. */
  systemUnit?: string;
}

export function textOf(source: ByteSource): string {
  if (source.size > MAX_TEXT_BYTES) throw new FileError(source.name, 'it may hold at most 64 MiB of text');
  const bytes = readBytes(source, 0, source.size);
  try {
    return decodeText(source.name, bytes);
  } catch {
    // Windows programs write descriptions in their own code page.
    return new TextDecoder('latin1').decode(bytes);
  }
}

/** Whether well-known text, or an Arc/Info `.prj`, describes anything but plain degrees from Greenwich. */
export function describesProjection(text: string): boolean {
  return /PROJCS|PROJCRS|DERIVINGCONVERSION|PRIMEM\["(?!Greenwich|Reference)|^\s*Projection\s+(?!GEOGRAPHIC)\S/im.test(
    text,
  );
}

export async function readSidecars(sidecars: readonly ByteSource[]): Promise<SidecarInfo> {
  const ending = (pattern: RegExp): ByteSource | undefined =>
    sidecars.find(({ name }) => pattern.test(plainName(name)));
  const [world, system, auxiliary] = [/\.(wld|\w+w)$/, /\.prj$/, /\.aux\.xml$/].map(ending);
  const stated = auxiliary && (await import('./aux-xml.js')).readAuxiliary(auxiliary.name, textOf(auxiliary));
  const systemText = system ? textOf(system) : '';
  return {
    ...stated,
    isProjected: describesProjection(stated?.system ?? systemText),
    systemUnit: /^\s*Zunits\s+(FEET|METERS)/im.exec(systemText)?.[1],
    worldTransform: world && readWorldFile(world),
  };
}

/** Six numbers, the last two for the centre of the first sample. */
function readWorldFile(source: ByteSource): GeoTransform {
  const numbers = textOf(source).replaceAll(',', '.').trim().split(/\s+/).slice(0, 6).map(Number);
  if (numbers.length < 6 || !numbers.every(Number.isFinite)) {
    throw new FileError(source.name, 'a world file holds six numbers; mend it or remove it');
  }
  const [xStep, ySkew, xSkew, yStep, x, y] = numbers;
  return [x - (xStep + xSkew) / 2, xStep, xSkew, y - (yStep + ySkew) / 2, ySkew, yStep];
}
