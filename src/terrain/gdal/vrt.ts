/** A VRT is GDAL's XML file that joins or recasts other grids. */
import type { ByteSource } from '../../io/bytes.js';
import { startOf } from '../formats/sniff.js';

const ENTITIES: Record<string, string> = { amp: '&', lt: '<', gt: '>', quot: '"', apos: "'" };
/** For each type, a value that is no height. */
const VOID_MARKS: Record<string, number | undefined> = { Byte: undefined, UInt16: 65535, UInt32: 65535 };

export function isVrt(source: ByteSource): boolean {
  return /\.vrt$/i.test(source.name) || startOf(source).includes('<VRTDataset');
}

/** The files that it names; for a member of an archive, the archive. */
export function vrtSources(xml: string): { path: string; isBeside: boolean }[] {
  return [...xml.matchAll(/<Source(?:Filename|Dataset)\b([^>]*)>([^<]*)</gi)].map(([, attributes, text]) => ({
    path: text
      .replace(/&(\w+);/g, (entity, name) => ENTITIES[name] ?? entity)
      .replace(/^\/vsi(?:zip|gzip|tar)\/(.*?\.(?:zip|gz|tar|tgz))(?:\/.*)?$/i, '$1'),
    isBeside: /relativeToVRT=["']1/i.test(attributes),
  }));
}

/** Whether it gives other heights than its sources hold. */
export function recasts(xml: string): boolean {
  return /<(Scale|ScaleRatio|LUT|UnitType|PixelFunctionType)>(?!1<|m<|metre<)|<(Scale)?Offset>(?!0<)|VRTRawRasterBand/.test(
    xml,
  );
}

/** Without a no-data value GDAL reads the gaps between a mosaic's tiles as 0, which is sea level. */
export function withVoidGaps(xml: string): string {
  if (xml.includes('<NoDataValue')) return xml;
  return xml.replace(/<VRTRasterBand[^>]*dataType="(\w+)"[^>]*>/, (tag, type) => {
    const mark = type in VOID_MARKS ? VOID_MARKS[type] : -32768;
    return mark === undefined ? tag : `${tag}<NoDataValue>${mark}</NoDataValue>`;
  });
}
