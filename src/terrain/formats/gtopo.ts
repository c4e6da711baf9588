import { FileError } from '../../errors.js';
import type { ByteSource } from '../../io/bytes.js';
import { contentLines } from '../../io/text.js';
import { NeedsGdal } from '../advice.js';
import { SEA_MARK } from '../heights/surface.js';
import { toMetres } from '../heights/units.js';
import { checked, type Raster } from '../raster.js';
import { rawBlocks, sampleType } from './samples.js';
import { readSidecars, textOf } from './sidecar-text.js';
import { explainNonDem } from './sniff.js';

const MAX_HEADER_BYTES = 65_536;

/** Tall, so that a sweep along a row of zipped tiles does not unpack each of them again for every degree. */
const BLOCK_ROWS = 960;

/** A GTOPO30 or SRTM30 tile: bare samples, north row first, described by a header of keywords. */
export async function openGtopo(
  data: ByteSource,
  header: ByteSource,
  sidecars: readonly ByteSource[],
): Promise<Raster> {
  const keywords = readKeywords(header);
  const sidecarInfo = await readSidecars(sidecars);
  if (keywords.has('ENVI')) throw new NeedsGdal(data.name, 'this is an ENVI grid');
  if (sidecarInfo.isProjected) throw new NeedsGdal(data.name, 'the grid is projected');
  if (/\.flt$/i.test(data.name) || (keywords.has('NROWS') && !keywords.has('ULXMAP'))) {
    throw new NeedsGdal(data.name, 'this is an Esri grid');
  }
  const number = (keyword: string, fallback?: number): number => {
    const value = Number(keywords.get(keyword) ?? fallback);
    if (Number.isFinite(value)) return value;
    throw new FileError(header.name, `it gives no number for ${keyword}; download it again`);
  };
  const [rows, columns, bits] = [number('NROWS'), number('NCOLS'), number('NBITS', 16)];
  // GTOPO30 names no pixel type and is signed.
  const pixelType = keywords.get('PIXELTYPE') ?? (bits === 8 ? 'UNSIGNEDINT' : '');
  const type = sampleType(
    pixelType === 'FLOAT' ? 'float' : pixelType === 'UNSIGNEDINT' ? 'unsigned' : 'signed',
    bits,
  );
  if (!type || number('NBANDS', 1) !== 1)
    throw new NeedsGdal(data.name, 'it is not one band of 8, 16 or 32 bits');
  const skipped = number('SKIPBYTES', 0);
  const rowBytes = number('TOTALROWBYTES', (columns * bits) / 8);
  const noData = Number(sidecarInfo.noData ?? keywords.get('NODATA') ?? keywords.get('NODATA_VALUE'));
  const raster = checked({
    name: data.name,
    latitude: { first: number('ULYMAP'), step: -number('YDIM'), count: rows },
    longitude: { first: number('ULXMAP'), step: number('XDIM'), count: columns },
    ...rawBlocks(
      data,
      {
        columns,
        type,
        isLittleEndian: /^[IL]/.test(keywords.get('BYTEORDER') ?? 'M'),
        rowPosition: (row) => skipped + row * rowBytes,
      },
      BLOCK_ROWS,
    ),
    // GTOPO30 declares its sea as no data. In a `.bil` from a GIS the same number is a void.
    voids: noData === SEA_MARK && /\.dem$/i.test(data.name) ? [] : [noData],
    ...toMetres(data.name, { ...sidecarInfo, unit: sidecarInfo.unit ?? sidecarInfo.systemUnit }),
  });
  const isLayoutSound = Number.isInteger(skipped) && skipped >= 0 && Number.isInteger(rowBytes);
  if (!isLayoutSound || rowBytes < (columns * bits) / 8 || data.size !== skipped + rows * rowBytes) {
    const reason = `its ${data.size} bytes are not the ${rows} x ${columns} samples of ${header.name}; download both again`;
    throw new FileError(data.name, explainNonDem(data) ?? reason);
  }
  return raster;
}

function readKeywords(header: ByteSource): Map<string, string> {
  const reason =
    header.size > MAX_HEADER_BYTES
      ? 'a header may hold at most 64 KiB; check that it is the file you meant'
      : explainNonDem(header);
  if (reason) throw new FileError(header.name, reason);
  const lines = contentLines(textOf(header).toUpperCase());
  return new Map(lines.map((line) => line.split(/\s+/)).map(([keyword, value]) => [keyword, value]));
}
