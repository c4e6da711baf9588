/** The long tail, through GDAL: ENVI, VRT, DTED and its other formats, rare TIFFs, and projected grids. */
import { posix } from 'node:path';
import { FileError } from '../../errors.js';
import { type ByteSource, memorySource } from '../../io/bytes.js';
import { baseName } from '../../io/text.js';
import { checked, isTooFine, NotADemError, PICTURE, requireSide } from '../checks.js';
import { truncated } from '../formats/bare.js';
import { describesProjection, textOf } from '../formats/sidecar-text.js';
import { isAmbiguous } from '../names.js';
import { axesOf, type Blocks, type GeoTransform } from '../raster.js';
import type { Fallback } from '../readers.js';
import { beyondGdal, severalBands, unknownSystem, unplaced } from '../remedies.js';
import { mentionsSeaFloor } from '../sea.js';
import { toMetres } from '../units.js';
import { type Dataset, type Gdal, loadGdal, mountPoint } from './library.node.js';
import { isVrt, withVoidGaps } from './vrt.js';
import { warped } from './warp.node.js';

/** Of what `gdalinfo -json` prints. */
interface Info {
  driverShortName: string;
  size: [columns: number, rows: number];
  coordinateSystem?: { wkt: string };
  geoTransform?: GeoTransform;
  gcps?: Pick<Info, 'coordinateSystem'>;
  metadata?: Record<string, Record<string, string> | undefined>;
  bands: Band[];
}

interface Band {
  band: number;
  type: string;
  colorInterpretation: string;
  noDataValue?: number | string;
  scale?: number;
  offset?: number;
  unit?: string;
  mask?: { flags: string[] };
  metadata?: Info['metadata'];
}

/** Whole rows where that is at most a few megabytes, because most of these formats store rows. */
const BLOCK = { rows: 256, columns: 4096, sampleBytes: 4 };

export const openWithGdal: Fallback = async (refusal, { grid, sidecars, others }) => {
  const { name } = grid;
  const gdal = await loadGdal();
  if (!gdal) {
    const remedy = 'such a DEM needs the optional package gdal3.js, so install mainlobe with it';
    throw new FileError(name, `${refusal.trait}; ${remedy}`);
  }
  const dataset = datasetOf(grid, sidecars, others);
  const info = describe(gdal, dataset, name);
  const [columns, rows] = info.size;
  for (const side of info.size) requireSide(name, side);
  const [band] = info.bands;
  const alpha = info.bands.slice(1).find(({ colorInterpretation }) => colorInterpretation === 'Alpha')?.band;
  if (band.type === 'Byte' && ['Red', 'Palette'].includes(band.colorInterpretation))
    throw new NotADemError(name, PICTURE);
  if (info.bands.length > (alpha ? 2 : 1)) throw severalBands(name, alpha);
  requireWhole(grid, info);
  const stated = { ...info.metadata?.[''], ...band.metadata?.[''] };
  const meaning = {
    name,
    voids: [Number(band.noDataValue)],
    ...toMetres(name, { ...band, unit: band.unit ?? stated.units ?? stated.GRIB_UNIT }),
    hasSeaFloor: mentionsSeaFloor(Object.values(stated).join()),
  };
  const { geoTransform: transform, gcps } = info;
  if (!transform && !gcps) throw new NotADemError(name, unplaced(name));
  const system = systemOf(info, sidecars);
  const isUpright = transform?.[2] === 0 && transform[4] === 0;
  if (isUpright && !describesProjection(system ?? '') && !isTooFine(transform[1], transform[5])) {
    const mask = alpha ?? (band.mask?.flags.includes('PER_DATASET') ? 'mask' : undefined);
    return checked({
      ...meaning,
      ...axesOf(name, transform, [rows, columns]),
      ...stored(gdal, dataset, mask),
    });
  }
  if (transform && !system && !(Math.abs(transform[3]) <= 90)) throw unknownSystem(grid);
  return checked({
    ...meaning,
    ...warped(gdal, dataset, system),
  });
};

function datasetOf(grid: ByteSource, sidecars: ByteSource[], others: readonly ByteSource[]): Dataset {
  if (isVrt(grid)) return new Map([grid, ...others].map((file) => [mountPoint(file.name), mended(file)]));
  const folder = posix.dirname(mountPoint(grid.name));
  return new Map([grid, ...sidecars].map((file) => [posix.join(folder, baseName(file.name)), mended(file)]));
}

/** GDAL passes over text that is not plain UTF-8, and would then read a grid without it. */
function mended(file: ByteSource): ByteSource {
  if (!/\.(vrt|hdr|xml|wld|tfw|blw)$/i.test(file.name)) return file;
  return memorySource(file.name, new TextEncoder().encode(withVoidGaps(textOf(file))));
}

function describe(gdal: Gdal, dataset: Dataset, name: string): Info {
  try {
    const info = gdal.info<Info>(dataset, '-mdd', 'ENVI');
    if (info.bands?.length > 0) return info;
  } catch (error) {
    if (!String(error).includes(`${baseName(name)}' not recognized`)) throw error;
    throw new (isAmbiguous(name) ? NotADemError : FileError)(
      name,
      beyondGdal({ name }, 'this is not a GeoTIFF or another known grid'),
    );
  }
  throw new NotADemError(name, 'it holds no grid, or several; check that it is the DEM you meant');
}

/** GDAL takes a bare grid that ends too soon for a sparse one, and reads the rest as sea level. */
function requireWhole(grid: ByteSource, { driverShortName, size, bands, metadata }: Info): void {
  if (!['ENVI', 'EHdr'].includes(driverShortName)) return;
  const sampleBytes = Number(/\d+/.exec(bands[0].type)?.[0] ?? 8) / 8;
  const skipped = Number(metadata?.ENVI?.header_offset ?? 0);
  if (grid.size < skipped + size[0] * size[1] * bands.length * sampleBytes) throw truncated(grid.name);
}

/** GDAL does not look for a `.prj` beside a TIFF. */
function systemOf(info: Info, sidecars: ByteSource[]): string | undefined {
  const coordinateSystem = info.coordinateSystem ?? info.gcps?.coordinateSystem;
  if (coordinateSystem?.wkt && !coordinateSystem.wkt.startsWith('ENGCRS')) return coordinateSystem.wkt;
  const file = sidecars.find(({ name }) => /\.prj$/i.test(name));
  return file && textOf(file).trim();
}

/** The samples as they are stored, NaN where the band `mask` is zero. */
function stored(gdal: Gdal, dataset: Dataset, mask: number | 'mask' | undefined): Blocks {
  return {
    block: BLOCK,
    async readBlock([top, bottom], [left, right]) {
      const window = ['-srcwin', left, top, right - left, bottom - top, '-ot', 'Float32', '-of', 'ENVI'];
      const read = (band: number | string): Float32Array =>
        new Float32Array(gdal.translate(dataset, [...window, '-b', band, '-mask', 'none']).buffer);
      const values = read(1);
      if (mask === undefined) return values;
      const isValid = read(mask);
      return values.map((value, index) => (isValid[index] ? value : Number.NaN));
    },
  };
}
