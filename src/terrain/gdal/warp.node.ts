import { FileError } from '../../errors.js';
import type { Axis, Raster } from '../raster.js';
import type { Dataset, Gdal } from './library.node.js';

/** Samples a degree. A 30" cell is then the mean of a hundred. */
const FINE = 1200;
const COARSE = 120;
const BLOCK = { rows: 300, columns: 300, sampleBytes: 4 };

/**
 * A grid in any system, as one in degrees. GDAL only picks the nearest samples, so that voids and sea floor
 * are dealt with before anything is averaged. A grid much coarser than 30" it interpolates.
 */
export function warped(
  gdal: Gdal,
  dataset: Dataset,
  system: string | undefined,
): Pick<Raster, 'latitude' | 'longitude' | 'block' | 'readBlock' | 'spacing'> {
  const toDegrees = [
    ...(system ? ['-s_srs', system] : []),
    '-t_srs',
    'EPSG:4326',
    '-novshift',
    '-ovr',
    'NONE',
  ];
  const outline = new TextDecoder().decode(gdal.warp(dataset, [...toDegrees, '-of', 'VRT']));
  const [columns, rows] = (/rasterXSize="(\d+)" rasterYSize="(\d+)"/.exec(outline) ?? [])
    .slice(1)
    .map(Number);
  const [west, spacing, , north] = (/<GeoTransform>([^<]*)/.exec(outline)?.[1] ?? '').split(',').map(Number);
  if (!(spacing > 0))
    throw new FileError(
      [...dataset.values()][0].name,
      'its coordinates lie nowhere on Earth; check its system',
    );
  const isCoarse = spacing > 2 / COARSE;
  const perDegree = isCoarse ? COARSE : FINE;
  // On whole cells of the 30" grid, so that neighbouring files are sampled at the same places.
  const along = (from: number, to: number, direction: number): Axis => {
    const start = Math.floor(direction * from * COARSE) / COARSE;
    const count = (Math.ceil((direction * to - start) * COARSE - 1e-6) * perDegree) / COARSE;
    return { first: direction * (start + 0.5 / perDegree), step: direction / perDegree, count };
  };
  const latitude = along(Math.min(90, north), Math.max(-90, north - rows * spacing), -1);
  const longitude = along(west, west + Math.min(360, columns * spacing), 1);
  const edge = ({ first, step }: Axis, index: number): number => first + (index - 0.5) * step;
  return {
    latitude,
    longitude,
    spacing,
    block: BLOCK,
    async readBlock([top, bottom], [left, right]) {
      const bytes = gdal.warp(dataset, [
        ...toDegrees,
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
