import type { GeoTIFF, GeoTIFFImage } from 'geotiff';
import type { NumericArray } from '../../hdf5/variable.js';
import type { Blocks } from '../raster.js';

/** In the tag NewSubfileType: a mask, and not of an overview. */
const FULL_SIZE_MASK = 4;
/** Far more than a pyramid of overviews has. A corrupt chain of images can be a loop. */
const MAX_IMAGES = 64;
const ALPHA_KINDS = [1, 2];

/** The band that says where the others have no data, from 0. */
export async function alphaBand(image: GeoTIFFImage): Promise<number | undefined> {
  const last = image.getSamplesPerPixel() - 1;
  if (last === 0) return undefined;
  const extras = Array.from((await image.fileDirectory.loadValue('ExtraSamples')) ?? [], Number);
  const isAlpha =
    ALPHA_KINDS.includes(extras[extras.length - 1]) ||
    (await image.getGDALMetadata(last))?.COLORINTERP === 'Alpha';
  return isAlpha ? last : undefined;
}

export async function internalMask(tiff: GeoTIFF, first: GeoTIFFImage): Promise<GeoTIFFImage | undefined> {
  let image = first;
  for (let index = 1; index < MAX_IMAGES && image.fileDirectory.nextIFDByteOffset !== 0; index++) {
    image = await tiff.getImage(index);
    if ((await image.fileDirectory.loadValue('NewSubfileType')) === FULL_SIZE_MASK) return image;
  }
  return undefined;
}

/** Heights that are NaN where the mask is zero. The two may be stored in blocks of different shapes. */
export function masked(heights: Blocks, mask: Blocks, [height, width]: number[]): Blocks {
  const { rows, columns } = mask.block;
  // One tall strip of a mask serves many strips of heights.
  let recent: { key: string; values: Promise<NumericArray> } | undefined;
  const maskBlock = (top: number, left: number): Promise<NumericArray> => {
    const key = `${top} ${left}`;
    if (recent?.key !== key) {
      const values = mask.readBlock(
        [top, Math.min(height, top + rows)],
        [left, Math.min(width, left + columns)],
      );
      recent = { key, values };
    }
    return recent.values;
  };
  return {
    block: { ...heights.block, sampleBytes: 4 },
    async readBlock([top, bottom], [left, right]) {
      const values = Float32Array.from(await heights.readBlock([top, bottom], [left, right]));
      for (let north = top - (top % rows); north < bottom; north += rows) {
        for (let west = left - (left % columns); west < right; west += columns) {
          const isValid = await maskBlock(north, west);
          const stride = Math.min(columns, width - west);
          for (let row = Math.max(top, north); row < Math.min(bottom, north + rows); row++) {
            for (let column = Math.max(left, west); column < Math.min(right, west + columns); column++) {
              if (isValid[(row - north) * stride + column - west]) continue;
              values[(row - top) * (right - left) + column - left] = Number.NaN;
            }
          }
        }
      }
      return values;
    },
  };
}
