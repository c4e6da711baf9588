import { copyFileSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { openTerrainPaths } from '../../src/terrain/open.node.js';
import { scratchFolder } from '../support/command.js';
import { describeWith, PYTHON, program, python } from '../support/needs.js';
import {
  expectHeights,
  expectRefusal,
  readTiles,
  SAMPLE,
  tool,
  translate,
  valueAt,
  writeDem,
} from './grids.js';

const folder = scratchFolder();
const pathOf = (name) => join(folder, `${name}.nc`);

describeWith([python, program('gdal_translate')], 'netCDF grids', () => {
  beforeAll(() => {
    const sample = writeDem(join(folder, 'sample'), SAMPLE);
    tool(PYTHON, [join(import.meta.dirname, 'netcdf-variants.py'), sample, folder]);
    translate(sample, pathOf('gdal'), '-a_srs EPSG:4326 -co FORMAT=NC4 -co COMPRESS=DEFLATE');
  });

  test.each([
    ...['north-first', 'east-first', '0-360', 'gebco', 'etopo', 'gmt', 'gdal', 'other-names', 'float32-axes'],
    ...[
      'small-chunks',
      'big-endian',
      'int64',
      'packed',
      'missing-value',
      'kilometres',
      'time-axis',
      'transposed',
      'classic',
      'classic-records',
      'classic-record-rows',
      'classic-transposed',
      'geopotential',
      'decimetres',
      'unsigned',
      'radians',
      'among-layers',
      'gmt-3-nodes',
      'gmt-3-cells',
    ],
  ])('%s', async (name) => expectHeights(await readTiles(pathOf(name)), SAMPLE));

  test('a square grid stored by longitude first', async () => {
    expectHeights(await readTiles(pathOf('transposed-square')), { ...SAMPLE, columns: 100 });
  });

  test('longitudes that jump from 180 to -180', async () => {
    expectHeights(await readTiles(pathOf('antimeridian')), { ...SAMPLE, west: 179.25 });
  });

  test('a title that names sea floor makes a shallow sea level', async () => {
    expect(valueAt(await readTiles(pathOf('shallow-sea')), 46, -70)).toBe(0);
  });

  test('a coarse global grid is interpolated, also where its ends meet', async () => {
    const terrain = await openTerrainPaths([pathOf('global')]);
    expect(terrain.span).toEqual({ top: 0, bottom: 180, left: 0, right: 360 });
    // The height is the sample's column: 719 at 0.25 W and 0 at 0.25 E.
    expect((await terrain.tile(40, 180)).height[0]).toBe(Math.round((719 * 29.5) / 60));
    expect((await terrain.tile(40, 179)).height[119]).toBe(Math.round((719 * 30.5) / 60));
    expect((await terrain.tile(179, 0)).height[120 * 119 + 30]).toBe(360);
    terrain.close();
  });

  test.each([
    ['projected', /projected netCDF/],
    ['uneven', /lat is not evenly spaced/],
    ['fathoms', /"fathom", which is not a known unit/],
    ['other-layer', /no grid of heights/],
    ['rotated-pole', /projected/],
    ['rain', /no grid of heights \(found: rain\)/],
    ['too-wide', /2000000 samples a side/],
    ['huge-chunk', /256 MiB/],
  ])('refuses %s', (name, reason) => expectRefusal(pathOf(name), reason));

  test.each(['etopo', 'classic'])('refuses a truncated download: %s', async (name) => {
    writeFileSync(pathOf('cut'), readFileSync(pathOf(name)).subarray(0, -1000));
    await expectRefusal(pathOf('cut'), /truncated/);
  });

  test('a folder may hold other netCDF files', async () => {
    mkdirSync(join(folder, 'mixed'));
    for (const name of ['rain', 'gebco']) copyFileSync(pathOf(name), pathOf(`mixed/${name}`));
    expectHeights(await readTiles(join(folder, 'mixed')), SAMPLE);
  });
});
