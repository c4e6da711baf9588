import { GeoTIFF, type GeoTIFFImage } from 'geotiff';
import { type ByteSource, readBytes } from '../../io/bytes.js';
import { checked, NotADemError, notGeographic, requireSide } from '../checks.js';
import { metresPer, type Raster } from '../raster.js';
import { mentionsSeaFloor } from '../sea.js';
import { corruptTiff, tiffBlocks } from './tiff-blocks.js';

const MAX_TAG_BYTES = 64 * 2 ** 20;
const [PROJECTED_MODEL, GEOGRAPHIC_MODEL] = [1, 2];
const PIXEL_IS_POINT = 2;
/** EPSG codes. */
const DEGREES = [9102, 9122];
const FEET = [9002, 9003];
const VERTICAL_SYSTEMS_IN_FEET = [5702, 6360, 8228];

/** The first image of a GeoTIFF or BigTIFF in degrees. */
export async function openGeotiff(source: ByteSource): Promise<Raster> {
  try {
    const image = await readFirstImage(source);
    for (const side of [image.getWidth(), image.getHeight()]) requireSide(source.name, side);
    const band = (await image.getGDALMetadata(0)) ?? {};
    const keys = image.getGeoKeys() ?? {};
    const isInFeet =
      FEET.includes(keys.VerticalUnitsGeoKey) || VERTICAL_SYSTEMS_IN_FEET.includes(keys.VerticalCSTypeGeoKey);
    const unit = metresPer(isInFeet ? 'ft' : String(band.UNITTYPE));
    const tags = image.fileDirectory;
    return checked({
      name: source.name,
      ...readAxes(source.name, image),
      ...(await tiffBlocks(source, image)),
      voids: [image.getGDALNoData() ?? Number.NaN],
      scale: unit * Number(band.SCALE ?? 1),
      offset: unit * Number(band.OFFSET ?? 0),
      hasSeaFloor: mentionsSeaFloor(
        `${await tags.loadValue('ImageDescription')} ${await tags.loadValue('GDAL_METADATA')}`,
      ),
    });
  } catch (cause) {
    throw corruptTiff(source.name, cause);
  }
}

async function readFirstImage(source: ByteSource): Promise<GeoTIFFImage> {
  const fetchSlice = async ({ offset, length }: { offset: number; length: number }) => {
    if (length > MAX_TAG_BYTES) throw new RangeError(`a tag of ${length} bytes`);
    return { offset, length, data: readBytes(source, offset, length).buffer };
  };
  const tiff = await GeoTIFF.fromSource({
    fileSize: source.size,
    fetchSlice,
    fetch: (slices) => Promise.all(slices.map(async (slice) => (await fetchSlice(slice)).data)),
    close: async () => {},
  });
  // Arrays that geotiff.js defers are later read as little-endian, whatever the file is.
  tiff.parser.eager = true;
  return tiff.getImage();
}

function readAxes(name: string, image: GeoTIFFImage): Pick<Raster, 'latitude' | 'longitude'> {
  const keys = image.getGeoKeys() ?? {};
  // Without a coordinate system the coordinates decide: `checked` refuses those that cannot be degrees.
  const model = keys.GTModelTypeGeoKey;
  const isProjected = model === PROJECTED_MODEL || (model !== GEOGRAPHIC_MODEL && keys.ProjectedCSTypeGeoKey);
  if (isProjected || !DEGREES.includes(keys.GeogAngularUnitsGeoKey ?? DEGREES[0])) {
    throw notGeographic(name);
  }
  const { x, y, xStep, yStep } = readPlacement(name, image);
  const toCentre = keys.GTRasterTypeGeoKey === PIXEL_IS_POINT ? 0 : 0.5;
  return {
    latitude: { first: y + toCentre * yStep, step: yStep, count: image.getHeight() },
    longitude: { first: x + toCentre * xStep, step: xStep, count: image.getWidth() },
  };
}

/** The coordinates of the raster's origin, and the steps from one sample to the next. */
function readPlacement(name: string, image: GeoTIFFImage): Record<'x' | 'y' | 'xStep' | 'yStep', number> {
  const matrix = image.fileDirectory.getValue('ModelTransformation');
  const tiepoint = image.fileDirectory.getValue('ModelTiepoint');
  const scale = image.fileDirectory.getValue('ModelPixelScale');
  if (tiepoint && scale) {
    const [column, row, , x, y] = tiepoint;
    return { x: x - column * scale[0], y: y + row * scale[1], xStep: scale[0], yStep: -scale[1] };
  }
  if (matrix?.[1] === 0 && matrix[4] === 0)
    return { x: matrix[3], y: matrix[7], xStep: matrix[0], yStep: matrix[5] };
  if (matrix || tiepoint) throw notGeographic(name, 'the grid is rotated or placed by control points');
  throw new NotADemError(name, 'this TIFF has no coordinates; add them with `gdal_translate -a_ullr`');
}
