import { join } from 'node:path';
import { expect, test } from 'vitest';
import { openElevationPaths } from '../../src/terrain/open.node.js';
import { scratchFolder } from '../support/command.js';
import {
  expectHeights,
  expectSameTiles,
  readTiles,
  rough,
  SAMPLE,
  VOID,
  valueAt,
  writeDem,
} from './grids.js';

const folder = scratchFolder();
let count = 0;
const write = (grid) => writeDem(join(folder, `${count++}`), grid);
const square = (north, west, height, perDegree = 120) => ({
  north,
  west,
  rows: perDegree,
  columns: perDegree,
  perDegree,
  height,
});

test('sea floor is raised to sea level, on the shelf too', async () => {
  const coast = (column) => 40 * (column - 100);
  const tiles = await readTiles(write(square(10, -40, (_row, column) => coast(column))));
  expectHeights(
    tiles,
    square(10, -40, (_row, column) => Math.max(0, coast(column))),
  );
});

test('sea floor is raised before it is averaged', async () => {
  const cliffs = square(10, -40, (_row, column) => (column % 2 ? 600 : -3000), 240);
  expectHeights(
    await readTiles(write(cliffs)),
    square(10, -40, () => 300),
  );
});

test('in a grid without sea floor, land below sea level stays, and a lone pit is a void', async () => {
  const basin = (pit) => square(10, 20, (row, column) => (row === 5 && column === 5 ? pit : -3 * row));
  expectHeights(await readTiles(write(basin(-7000))), basin(VOID));
});

test('in a grid with sea floor, known depressions stay below sea level', async () => {
  const levant = {
    north: 33,
    west: 34,
    rows: 240,
    columns: 240,
    height: (row, column) => (column < 60 ? -1500 : row < 120 ? -250 : -730),
  };
  const tiles = await readTiles(write(levant));
  expect(valueAt(tiles, 32.5, 34.2)).toBe(0);
  expect(valueAt(tiles, 32.4, 35.55)).toBe(-250);
  expect(valueAt(tiles, 31.5, 35.5)).toBe(-430);
});

test.each([
  ['180 E', 179.5],
  ['180 W', -180.5],
  ['360 E', 359.5],
])('a grid across %s', async (_title, west) => {
  expectHeights(await readTiles(write({ ...SAMPLE, west })), { ...SAMPLE, west });
});

test('files that meet inside a cell give the heights of one file', async () => {
  const whole = square(10, 20, rough, 480);
  const west = { ...whole, columns: 201 };
  const east = {
    ...whole,
    west: 20 + 201 / 480,
    columns: 279,
    height: (row, column) => rough(row, column + 201),
  };
  expectSameTiles(await readTiles(write(east), write(west)), await readTiles(write(whole)));
});

test('the finer grid wins, and the coarser fills its voids', async () => {
  const fine = write(square(10, 20, (row) => (row < 121 ? VOID : 2000), 240));
  const tiles = await readTiles(write(square(10, 20, () => 1800, 60)), fine);
  expectHeights(
    tiles,
    square(10, 20, (row) => (row < 60 ? 1800 : row === 60 ? 1900 : 2000)),
  );
});

test('an area is read at any resolution, with NaN outside the grid', async () => {
  const elevation = await openElevationPaths([write(square(10, 20, (_row, column) => 100 * column, 10))]);
  const heights = await elevation.readArea({ north: 9.55, south: 9.5, west: 20.8, east: 21.1 }, 20);
  expect(Array.from(heights)).toEqual([775, 825, 875, 900, Number.NaN, Number.NaN]);
  await expect(elevation.readArea({ north: 90, south: 0, west: 0, east: 90 }, 3600)).rejects.toThrow(/cells/);
  elevation.close();
});
