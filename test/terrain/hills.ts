import { mkdirSync, mkdtempSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect } from 'vitest';
import { NO_COVER } from '../../src/terrain/grid.js';
import { cellOf, rough, translate, VOID, writeDem } from './grids.js';

/** Smooth hills with a square of voids. Unlike noise, they survive being resampled. */
export const HILLS = {
  north: 46.5,
  west: 8.5,
  rows: 72,
  columns: 96,
  height: (row, column) =>
    row >= 30 && row < 42 && column >= 30 && column < 42
      ? VOID
      : Math.round(1500 + 700 * Math.sin(row / 9) + 500 * Math.cos(column / 11)) + (rough(row, column) % 3),
};

/** A new folder in `scratch` with these files. Returns what gives a path in it. */
export function placeWith(scratch, files = {}) {
  const folder = mkdtempSync(join(scratch, 'case-'));
  const at = (name = '') => join(folder, name);
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(at(name)), { recursive: true });
    writeFileSync(at(name), content);
  }
  return at;
}

export function writeTiff(scratch, grid, options = '') {
  const at = placeWith(scratch);
  return translate(writeDem(at('grid'), grid), at('grid.tif'), `-a_srs EPSG:4326 ${options}`);
}

/** The hills, resampled: within `metres` away from the rims, and void in the middle of the void. */
export function expectNearHills(tiles, metres) {
  const [top, left] = [(90 - HILLS.north) * 120, (HILLS.west + 180) * 120];
  let worst = 0;
  for (let row = 4; row < HILLS.rows - 4; row++) {
    for (let column = 4; column < HILLS.columns - 4; column++) {
      if (row >= 26 && row < 46 && column >= 26 && column < 46) continue;
      worst = Math.max(worst, Math.abs(cellOf(tiles, top + row, left + column) - HILLS.height(row, column)));
    }
  }
  expect(worst).toBeLessThanOrEqual(metres);
  expect(cellOf(tiles, top + 36, left + 36)).toBe(NO_COVER);
}
