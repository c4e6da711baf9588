import { FileError } from '../../errors.js';
import type { Area, Axis, Raster } from '../raster.js';
import type { Dataset, Gdal } from './library.node.js';

/** Samples a degree. A 30" cell is then the mean of a hundred. */
const FINE = 1200;
const COARSE = 120;
const BLOCK = { rows: 300, columns: 300, sampleBytes: 4 };
const PLAINLY = ['-novshift', '-ovr', 'NONE'];
const DEGREES = 'EPSG:4326';
const DEGREES_FROM_0_TO_360 = '+proj=longlat +datum=WGS84 +lon_wrap=180';

/**
 * A grid in any system, as an upright one in degrees; with no system it is in degrees already. GDAL only picks
 * the nearest samples, so that voids and sea floor are dealt with before anything is averaged. A grid much
 * coarser than 30" it interpolates.
 */
export function warped(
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
    block: BLOCK,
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
