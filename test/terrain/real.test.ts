import { join } from 'node:path';
import { expect, test } from 'vitest';
import { openElevationPaths } from '../../src/terrain/open.node.js';
import { scratchFolder } from '../support/command.js';
import { DATA, describeWith, program, realData } from '../support/needs.js';
import { bruteForceMismatches } from './brute-force.js';
import { expectSameTiles, readTiles, tool, translate, valueAt } from './grids.js';

const folder = scratchFolder();
const dem = (name) => join(DATA, 'dem', name);
const highest = (tiles) =>
  Math.max(...[...tiles.values()].map(({ height }) => height.reduce((one, other) => Math.max(one, other))));

describeWith([realData, program('gdalwarp')], 'real DEMs', () => {
  test.each([
    ['himalaya', 8164, 28.6967, 83.4933],
    ['N38W029.SRTMGL3.hgt.zip', 2304, 38.468, -28.399],
  ])('the peak of %s', async (name, metres, latitude, longitude) => {
    const elevation = await openElevationPaths([dem(name)]);
    const [north, west] = [latitude, longitude].map((degrees) => (Math.round(degrees * 1200) + 0.5) / 1200);
    const around = {
      north: north + 1 / 1200,
      south: north - 2 / 1200,
      west: west - 2 / 1200,
      east: west + 1 / 1200,
    };
    expect(Math.max(...(await elevation.readArea(around, 1200)))).toBe(metres);
    elevation.close();

    // A 30" cell is a mean over 900 m, so it is lower than the summit.
    const tiles = await readTiles(dem(name));
    expect(valueAt(tiles, latitude, longitude, 'boxMax')).toBe(highest(tiles));
    expect(valueAt(tiles, latitude, longitude)).toBeGreaterThan(metres - 500);
  });

  test('Himalayan boxes equal brute force', async () => {
    expect(bruteForceMismatches(await readTiles(dem('himalaya')), 7)).toEqual([]);
  });

  test('the zipped SRTM30 tile has its peak and its sea', async () => {
    const tiles = await readTiles(dem('e140n40.dem.zip'));
    expect([tiles.size, highest(tiles), valueAt(tiles, 20, 179.999)]).toEqual([2000, 4650, 0]);
  });

  test.each(['N44E005.hgt', 'himalaya/N28E083.hgt'])('%s has the means that GDAL finds', async (name) => {
    const tiles = await readTiles(dem(name));
    const [[key, { height }]] = tiles;
    const [row, column] = key.split(' ').map(Number);
    const path = join(folder, `${row}.tif`);
    const extent = [column - 180, 89 - row, column - 179, 90 - row];
    tool('gdalwarp', ['-r', 'average', '-te', ...extent, '-ts', 120, 120, dem(name), path].map(String));
    const expected = (await readTiles(path)).get(key).height;
    expect(
      Math.max(...Array.from(height, (value, cell) => Math.abs(value - expected[cell]))),
    ).toBeLessThanOrEqual(1);
  });

  test('an SRTM tile with voids gives the same terrain as a GeoTIFF', async () => {
    const converted = translate(dem('N44E005.hgt'), join(folder, 'converted.tif'), '-co COMPRESS=LZW');
    expectSameTiles(await readTiles(converted), await readTiles(dem('N44E005.hgt')));
  });

  test.each([
    ['bonn_gtopo.tif', 50.73, 7.1],
    ['alps_30s_approx.tif', 45.5, 6.5],
    ['queensland_30s_approx.tif', -28.2, 152.4],
  ])('%s has the height that GDAL finds', async (name, latitude, longitude) => {
    const place = [Math.floor(longitude * 120), Math.floor(latitude * 120)].map((cell) => (cell + 0.5) / 120);
    const expected = Number(
      tool('gdallocationinfo', ['-valonly', '-geoloc', dem(name), ...place.map(String)]),
    );
    expect(expected).toBeGreaterThan(0);
    expect(valueAt(await readTiles(dem(name)), place[1], place[0])).toBe(expected);
  });
});
