/** Opens a GeoTIFF DEM: its place on Earth, its unit, and the masks that mark its voids. */
import { GeoTIFF, type GeoTIFFImage } from 'geotiff';
import { FileError } from '../../../errors.js';
import type { NumericArray } from '../../../hdf5/variable.js';
import type { ByteSource } from '../../../io/bytes.js';
import { NeedsGdal, severalBands, unplaced } from '../../advice.js';
import { mentionsSeaFloor } from '../../heights/surface.js';
import { toMetres } from '../../heights/units.js';
import {
  axesOf,
  type Blocks,
  checked,
  type GeoTransform,
  NotADemError,
  PICTURE,
  type Raster,
  requireSide,
} from '../../raster.js';
import { bytesAt } from '../samples.js';
import { readSidecars, type SidecarInfo } from '../sidecar-text.js';
import { corruptTiff, tiffBlocks } from './blocks.js';

const MAX_TAG_BYTES = 64 * 2 ** 20;
const [PROJECTED_MODEL, GEOGRAPHIC_MODEL] = [1, 2];
const PIXEL_IS_POINT = 2;
/** Values of the tag PhotometricInterpretation from here on are colours. */
const RGB = 2;
/** EPSG codes. */
const DEGREES = [9102, 9122];
const GREENWICH = 8901;
const VERTICAL_UNITS: Record<number, string> = { 9002: 'ft', 9003: 'us-ft' };
const VERTICAL_SYSTEMS: Record<number, string> = { 5702: 'us-ft', 6360: 'us-ft', 8228: 'ft' };

/** The first image of a GeoTIFF or BigTIFF in degrees, with what its sidecars add. */
export async function openGeotiff(source: ByteSource, sidecars: readonly ByteSource[] = []): Promise<Raster> {
  const { name } = source;
  const sidecarInfo = await readSidecars(sidecars);
  try {
    const tiff = await openTiff(source);
    const image = await tiff.getImage();
    const tags = image.fileDirectory;
    for (const side of sidesOf(image)) requireSide(name, side);
    if (Number(tags.getValue('PhotometricInterpretation')) >= RGB && image.getBitsPerSample() <= 8) {
      throw new NotADemError(name, PICTURE);
    }
    const axes = axesOf(name, readTransform(name, image, sidecarInfo), sidesOf(image));
    const stated = { ...(await image.getGDALMetadata()), ...(await image.getGDALMetadata(0)) };
    const keys = image.getGeoKeys() ?? {};
    const unit =
      sidecarInfo.unit ??
      stated.UNITTYPE ??
      VERTICAL_UNITS[keys.VerticalUnitsGeoKey] ??
      VERTICAL_SYSTEMS[keys.VerticalCSTypeGeoKey] ??
      stated.units ??
      stated.GRIB_UNIT;
    return checked({
      name,
      ...axes,
      ...(await readHeights(source, tiff, image, sidecars)),
      voids: [Number(sidecarInfo.noData ?? image.getGDALNoData() ?? Number.NaN)],
      ...toMetres(name, {
        unit: unit as string | undefined,
        scale: sidecarInfo.scale ?? stated.SCALE,
        offset: sidecarInfo.offset ?? stated.OFFSET,
      }),
      // A survey would fetch blocks that nothing else needs.
      skipsSurvey: source.readLater !== undefined,
      hasSeaFloor: mentionsSeaFloor(
        `${await tags.loadValue('ImageDescription')} ${await tags.loadValue('GDAL_METADATA')}`,
      ),
    });
  } catch (cause) {
    throw corruptTiff(name, cause);
  }
}

function sidesOf(image: GeoTIFFImage): number[] {
  return [image.getHeight(), image.getWidth()];
}

async function openTiff(source: ByteSource): Promise<GeoTIFF> {
  const fetchSlice = async ({ offset, length }: { offset: number; length: number }) => {
    if (length > MAX_TAG_BYTES) throw new RangeError(`a tag of ${length} bytes`);
    return { offset, length, data: (await bytesAt(source, offset, length)).buffer };
  };
  const tiff = await GeoTIFF.fromSource({
    fileSize: source.size,
    fetchSlice,
    fetch: (slices) => Promise.all(slices.map(async (slice) => (await fetchSlice(slice)).data)),
    close: async () => {},
  });
  // Arrays that geotiff.js defers are later read as little-endian, whatever the file is.
  tiff.parser.eager = true;
  return tiff;
}

/** The first band, without what an alpha band, an internal mask or a `.msk` file marks as void. */
async function readHeights(
  source: ByteSource,
  tiff: GeoTIFF,
  image: GeoTIFFImage,
  sidecars: readonly ByteSource[],
): Promise<Blocks> {
  const alpha = await alphaBand(image);
  if (image.getSamplesPerPixel() > (alpha ? 2 : 1)) throw severalBands(source.name, alpha && alpha + 1);
  const heights = await tiffBlocks(source, image);
  if (alpha) return masked(heights, await tiffBlocks(source, image, alpha), sidesOf(image));
  const internal = await internalMask(tiff, image);
  const file = internal ? source : sidecars.find(({ name }) => /\.msk$/i.test(name));
  if (!file) return heights;
  try {
    const mask = internal ?? (await (await openTiff(file)).getImage());
    if (String(sidesOf(mask)) === String(sidesOf(image))) {
      return masked(heights, await tiffBlocks(file, mask), sidesOf(image));
    }
  } catch (cause) {
    throw corruptTiff(file.name, cause);
  }
  throw new FileError(file.name, 'the mask is not of the size of its grid; make it again, or remove it');
}

function readTransform(name: string, image: GeoTIFFImage, sidecarInfo: SidecarInfo): GeoTransform {
  const keys = image.getGeoKeys() ?? {};
  const model = keys.GTModelTypeGeoKey;
  const isProjected =
    model === PROJECTED_MODEL ||
    (model !== GEOGRAPHIC_MODEL && keys.ProjectedCSTypeGeoKey) ||
    !DEGREES.includes(keys.GeogAngularUnitsGeoKey ?? DEGREES[0]) ||
    (keys.GeogPrimeMeridianGeoKey ?? GREENWICH) !== GREENWICH;
  // Without a coordinate system the coordinates decide: `checked` refuses those that cannot be degrees.
  // A `.prj` may belong to another file of the same name, so it only fills in.
  const isProjectedBeside =
    sidecarInfo.isProjected && (sidecarInfo.system !== undefined || model === undefined);
  if (isProjected || isProjectedBeside) throw new NeedsGdal(name, 'the grid is projected');
  const transform = sidecarInfo.transform ?? ownTransform(image) ?? sidecarInfo.worldTransform;
  if (transform) return transform;
  if (sidecarInfo.hasControlPoints || image.fileDirectory.hasTag('ModelTiepoint')) {
    throw new NeedsGdal(name, 'the grid is placed by control points');
  }
  throw new NotADemError(name, unplaced(name));
}

function ownTransform(image: GeoTIFFImage): GeoTransform | undefined {
  const matrix = image.fileDirectory.getValue('ModelTransformation');
  const tiepoint = image.fileDirectory.getValue('ModelTiepoint');
  const scale = image.fileDirectory.getValue('ModelPixelScale');
  const toCorner = image.getGeoKeys()?.GTRasterTypeGeoKey === PIXEL_IS_POINT ? 0.5 : 0;
  if (tiepoint && scale) {
    const [column, row, , x, y] = tiepoint;
    return [x - (column + toCorner) * scale[0], scale[0], 0, y + (row + toCorner) * scale[1], 0, -scale[1]];
  }
  if (!matrix) return undefined;
  const [xStep, xSkew, , x, ySkew, yStep, , y] = matrix;
  return [x - toCorner * xStep, xStep, xSkew, y - toCorner * yStep, ySkew, yStep];
}

/** This value of the tag NewSubfileType marks the full image's mask, as opposed to an overview's. */
const FULL_SIZE_MASK = 4;
/** Far more than a pyramid of overviews has. A corrupt chain of images can be a loop. */
const MAX_IMAGES = 64;
const ALPHA_KINDS = [1, 2];

/** The band that says where the others have no data, from 0. */
async function alphaBand(image: GeoTIFFImage): Promise<number | undefined> {
  const last = image.getSamplesPerPixel() - 1;
  if (last === 0) return undefined;
  const extras = Array.from((await image.fileDirectory.loadValue('ExtraSamples')) ?? [], Number);
  const isAlpha =
    ALPHA_KINDS.includes(extras[extras.length - 1]) ||
    (await image.getGDALMetadata(last))?.COLORINTERP === 'Alpha';
  return isAlpha ? last : undefined;
}

async function internalMask(tiff: GeoTIFF, first: GeoTIFFImage): Promise<GeoTIFFImage | undefined> {
  let image = first;
  for (let index = 1; index < MAX_IMAGES && image.fileDirectory.nextIFDByteOffset !== 0; index++) {
    image = await tiff.getImage(index);
    if ((await image.fileDirectory.loadValue('NewSubfileType')) === FULL_SIZE_MASK) return image;
  }
  return undefined;
}

/** Heights that are NaN where the mask is zero. The two may be stored in blocks of different shapes. */
function masked(heights: Blocks, mask: Blocks, [height, width]: number[]): Blocks {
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
