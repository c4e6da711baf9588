import { join } from 'node:path';
import { expect, test } from 'vitest';
import { boxExtremes, columnMargin, ROW_REACH, terrainFromHeights } from '../../src/terrain/boxes.js';
import { scratchFolder } from '../support/command.js';
import { bruteForceMismatches } from './brute-force.js';
import { readTiles, rough, SAMPLE, writeDem } from './grids.js';

const folder = scratchFolder();

test.each([
  ['the equator', 0.25, 9.5],
  ['180 degrees', -16.75, 179.5],
  ['180 degrees in the far north', 68.25, 179.5],
  ['80 S', -79.75, -60.5],
])('boxes equal brute force across the seam of two files at %s', async (title, north, west) => {
  const height = (row, column) => (rough(row, column) < 200 ? -32768 : rough(row, column) - 400);
  const half = { ...SAMPLE, north, rows: 60, columns: 60 };
  const tiles = await readTiles(
    writeDem(join(folder, `${title} west`), { ...half, west, height }),
    writeDem(join(folder, `${title} east`), {
      ...half,
      west: ((west + 180.5) % 360) - 180,
      height: (row, column) => height(row, column + 60),
    }),
  );
  expect(tiles.size).toBe(4);
  expect(bruteForceMismatches(tiles)).toEqual([]);
});

test('a box at the pole goes all the way round', async () => {
  const terrain = terrainFromHeights('polar', async (_row, column) => new Int16Array(14_400).fill(column));
  const { boxMin, boxMax } = await terrain.tile(0, 100);
  expect([boxMin[0], boxMax[0]]).toEqual([0, 359]);
  // At 89 N, 5.5 km is 2.8 degrees of longitude.
  expect([boxMin[119 * 120 + 60], boxMax[119 * 120 + 60]]).toEqual([97, 103]);
});

test('the work for a cell does not grow with the box', () => {
  const comparisonsPerCell = (tileRow) => {
    const cells = (120 + 2 * ROW_REACH) * (120 + 2 * columnMargin(tileRow));
    const max = Math.max;
    let comparisons = 0;
    Math.max = (...values) => {
      comparisons++;
      return max(...values);
    };
    try {
      boxExtremes(new Int16Array(14_400), new Int16Array(cells), tileRow);
    } finally {
      Math.max = max;
    }
    return comparisons / cells;
  };
  // Boxes are 11 cells wide at the equator and over 100 at 84 N. Two passes for each extreme, three a pass.
  for (const tileRow of [89, 30, 5]) {
    expect(comparisonsPerCell(tileRow)).toBeGreaterThan(4);
    expect(comparisonsPerCell(tileRow)).toBeLessThanOrEqual(12);
  }
});
