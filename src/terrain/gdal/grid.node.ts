/** Reads the rarer DEMs through GDAL: ENVI, VRT, DTED and its other formats, unusual TIFFs, and projected grids. */
import { posix } from 'node:path';
import { FileError } from '../../errors.js';
import { type ByteSource, memorySource } from '../../io/bytes.js';
import { baseName } from '../../io/text.js';
import { beyondGdal, severalBands, unknownSystem, unplaced } from '../advice.js';
import type { Fallback } from '../files/catalogue.js';
import { isAmbiguous } from '../files/names.js';
import { truncated } from '../formats/samples.js';
import { describesProjection, textOf } from '../formats/sidecar-text.js';
import { mentionsSeaFloor } from '../heights/surface.js';
import { toMetres } from '../heights/units.js';
import {
  type Area,
  type Axis,
  axesOf,
  type Blocks,
  checked,
  type GeoTransform,
  isTooFine,
  NotADemError,
  PICTURE,
  type Raster,
  requireSide,
} from '../raster.js';
import { type Dataset, type Gdal, loadGdal, mountPoint } from './library.node.js';
import { isVrt, withVoidGaps } from './vrt.js';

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
    const advice = 'such a DEM needs the optional package gdal3.js, so install mainlobe with it';
    throw new FileError(name, `${refusal.trait}; ${advice}`);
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
  if (isVrt(grid)) return new Map([grid, ...others].map((file) => [mountPoint(file.name), asUtf8(file)]));
  const folder = posix.dirname(mountPoint(grid.name));
  return new Map([grid, ...sidecars].map((file) => [posix.join(folder, baseName(file.name)), asUtf8(file)]));
}

/** GDAL passes over text that is not plain UTF-8, and would then read a grid without it. */
function asUtf8(file: ByteSource): ByteSource {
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

/** Samples a degree. A 30" cell is then the mean of a hundred. */
const FINE = 1200;
const COARSE = 120;
const WARPED_BLOCK = { rows: 300, columns: 300, sampleBytes: 4 };
const PLAINLY = ['-novshift', '-ovr', 'NONE'];
const DEGREES = 'EPSG:4326';
const DEGREES_FROM_0_TO_360 = '+proj=longlat +datum=WGS84 +lon_wrap=180';

/**
 * A grid in any system, as an upright one in degrees; with no system it is in degrees already. GDAL only picks
 * the nearest samples, so that voids and sea floor are dealt with before anything is averaged. A grid much
 * coarser than 30" it interpolates.
 */
function warped(
  gdal: Gdal,
  dataset: Dataset,
  system: string | undefined,
): Pick<Raster, 'latitude' | 'longitude' | 'block' | 'readBlock' | 'spacing'> {
  const into = (target: string): string[] =>
    system ? ['-s_srs', system, '-t_srs', target, ...PLAINLY] : PLAINLY;
  // Across 180 degrees the first outline spans the globe.
  const [{ north, south, west, east, spacing }] = [DEGREES, DEGREES_FROM_0_TO_360]
    .map((target) => outlineOf(gdal, dataset, into(target)))
    .sort((one, other) => Number(one.east - one.west > 350) - Number(other.east - other.west > 350));
  const isCoarse = spacing > 2 / COARSE;
  const perDegree = isCoarse ? COARSE : FINE;
  // On whole cells of the 30" grid, so that neighbouring files are sampled at the same places.
  const along = (from: number, to: number, direction: number): Axis => {
    const start = Math.floor(direction * from * COARSE + 1e-6) / COARSE;
    const cells = Math.min(360 * COARSE, Math.ceil((direction * to - start) * COARSE - 1e-6));
    return {
      first: direction * (start + 0.5 / perDegree),
      step: direction / perDegree,
      count: (cells * perDegree) / COARSE,
    };
  };
  const latitude = along(Math.min(90, north), Math.max(-90, south), -1);
  const longitude = along(west, east, 1);
  const edge = ({ first, step }: Axis, index: number): number => first + (index - 0.5) * step;
  return {
    latitude,
    longitude,
    spacing,
    block: WARPED_BLOCK,
    async readBlock([top, bottom], [left, right]) {
      const bytes = gdal.warp(dataset, [
        ...into(DEGREES),
        ...[
          '-te',
          edge(longitude, left),
          edge(latitude, bottom),
          edge(longitude, right),
          edge(latitude, top),
        ],
        ...['-ts', right - left, bottom - top, '-r', isCoarse ? 'bilinear' : 'near', '-et', 0.02],
        ...['-ot', 'Float32', '-dstnodata', 'nan', '-of', 'ENVI', '-co', 'INTERLEAVE=BSQ'],
      ]);
      return new Float32Array(bytes.buffer, 0, (bottom - top) * (right - left));
    },
  };
}

/** The grid that GDAL would choose, which it tells by writing a VRT of it. */
function outlineOf(gdal: Gdal, dataset: Dataset, options: string[]): Area & { spacing: number } {
  const xml = new TextDecoder().decode(gdal.warp(dataset, [...options, '-of', 'VRT']));
  const [, columns, rows] = (/rasterXSize="(\d+)" rasterYSize="(\d+)"/.exec(xml) ?? []).map(Number);
  const [west, xStep, , north, , yStep] = (/<GeoTransform>([^<]*)/.exec(xml)?.[1] ?? '')
    .split(',')
    .map(Number);
  // GDAL rounds the sides to whole samples.
  if (xStep > 0)
    return {
      north,
      south: north + (rows + 0.5) * yStep,
      west,
      east: west + (columns + 0.5) * xStep,
      spacing: -yStep,
    };
  const [{ name }] = dataset.values();
  throw new FileError(name, 'its coordinates lie nowhere on Earth; check its system');
}
