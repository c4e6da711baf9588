import { writeFileSync } from 'node:fs';
import { expect } from 'vitest';
import { FileError } from '../../src/errors.js';
import { columnAt, NO_COVER, rowAt } from '../../src/terrain/grid.js';
import { openTerrainPaths } from '../../src/terrain/open.node.js';
import { run } from '../support/command.js';

export const VOID = -32768;

/** Heights of 0 to 3,999 m with no likeness between neighbours, so that a misplaced sample shows. */
export function rough(row, column) {
  const mixed = Math.imul(row + 7, 0x9e3779b1) ^ Math.imul(column + 3, 0x85ebca6b);
  return (Math.imul(mixed ^ (mixed >>> 15), 0x2c1b3c6d) >>> 8) % 4000;
}

/** A 30" grid with voids that lies across four tiles. `north` and `west` are its outer edges. */
export const SAMPLE = {
  north: 46.5,
  west: -70.75,
  rows: 100,
  columns: 150,
  height: (row, column) => (rough(row, column) < 40 ? VOID : rough(row, column)),
};

export function bigEndianSamples({ rows, columns, height }) {
  const values = new Int16Array(rows * columns);
  for (let row = 0; row < rows; row++) {
    for (let column = 0; column < columns; column++) values[row * columns + column] = height(row, column);
  }
  return Buffer.from(values.buffer).swap16();
}

export const hgtBytes = (side, height) => bigEndianSamples({ rows: side, columns: side, height });

export function headerText({ north, west, rows, columns, perDegree = 120, noData = VOID }) {
  const step = 1 / perDegree;
  const keywords = {
    BYTEORDER: 'M',
    LAYOUT: 'BIL',
    NROWS: rows,
    NCOLS: columns,
    NBANDS: 1,
    NBITS: 16,
    NODATA: noData,
    ULXMAP: (west + step / 2).toFixed(14),
    ULYMAP: (north - step / 2).toFixed(14),
    XDIM: step.toFixed(14),
    YDIM: step.toFixed(14),
  };
  return Object.entries(keywords)
    .map(([keyword, value]) => `${keyword.padEnd(14)}${value}\n`)
    .join('');
}

/** Writes `stem.DEM` and `stem.HDR`, and returns the path of the first. */
export function writeDem(stem, grid) {
  writeFileSync(`${stem}.HDR`, headerText(grid));
  writeFileSync(`${stem}.DEM`, bigEndianSamples(grid));
  return `${stem}.DEM`;
}

export function tool(command, args, options) {
  const { status, stdout, stderr } = run(command, args, options);
  if (status !== 0) throw new Error(`${command}: ${stderr}`);
  return stdout;
}

export function translate(input, output, options = '') {
  tool('gdal_translate', ['-q', ...options.split(' ').filter(Boolean), input, output]);
  return output;
}

/** The tiles with cover, by "row column". Closes the terrain. */
export async function tilesOf(terrain) {
  const { top, bottom, left, right } = terrain.span;
  const tiles = new Map();
  try {
    for (let row = top; row < bottom; row++) {
      for (let column = left; column < right; column++) {
        const tile = await terrain.tile(row, column);
        if (tile) tiles.set(`${row} ${column}`, tile);
      }
    }
  } finally {
    terrain.close();
  }
  return tiles;
}

export const readTiles = async (...paths) => tilesOf(await openTerrainPaths(paths));

/** By row and column of the global grid. */
export function cellOf(tiles, row, column, field = 'height') {
  const wrapped = (column + 43_200) % 43_200;
  const tile = tiles.get(`${Math.floor(row / 120)} ${Math.floor(wrapped / 120)}`);
  return tile?.[field][(row % 120) * 120 + (wrapped % 120)] ?? NO_COVER;
}

export const valueAt = (tiles, latitude, longitude, field) =>
  cellOf(tiles, Math.floor(rowAt(latitude)), Math.floor(columnAt(longitude)), field);

/** The tiles hold each sample of a 30" grid in its place, and nothing in the cells around it. */
export function expectHeights(tiles, { north, west, rows, columns, height }) {
  const [top, left] = [Math.round(rowAt(north)), Math.round(columnAt(west))];
  const wrong = [];
  for (let row = -2; row < rows + 2; row++) {
    for (let column = -2; column < columns + 2; column++) {
      const isInside = row >= 0 && row < rows && column >= 0 && column < columns;
      const [found, expected] = [
        cellOf(tiles, top + row, left + column),
        isInside ? height(row, column) : NO_COVER,
      ];
      if (found !== expected) wrong.push({ row, column, found, expected });
    }
  }
  expect(wrong.slice(0, 3)).toEqual([]);
}

export function expectSameTiles(found, expected) {
  expect(expected.size).toBeGreaterThan(0);
  expect([...found.keys()]).toEqual([...expected.keys()]);
  const differing = [...expected].flatMap(([key, tile]) =>
    Object.keys(tile)
      .filter((field) => tile[field].some((value, cell) => value !== found.get(key)[field][cell]))
      .map((field) => `${key} ${field}`),
  );
  expect(differing).toEqual([]);
}

/** Reading fails with one line that starts with the path. Returns that line. */
export async function expectRefusal(path, reason) {
  const error = await readTiles(path).catch((thrown) => thrown);
  expect(error).toBeInstanceOf(FileError);
  expect(error.message.slice(0, path.length)).toBe(path);
  expect(error.reason).toMatch(reason);
  expect(error.message).not.toContain('\n');
  return error.message;
}
