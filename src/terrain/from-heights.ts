import { boxExtremes, columnMargin, ROW_REACH } from './boxes.js';
import { RecentCache } from './cache.js';
import { CELLS_PER_DEGREE, NO_COVER, type Terrain, type TerrainTile } from './grid.js';
import { TILE_COLUMNS, TILE_ROWS, tileKey, wrapTileColumn } from './tiles.js';

/** The heights of one tile, as in `TerrainTile`, or nothing where there are none. */
export type HeightSource = (tileRow: number, tileColumn: number) => Promise<Int16Array | undefined>;

/** 35 MB. Three rows of tiles, so that a sweep over the globe asks for each tile's heights once. */
const CACHED_HEIGHTS = 3 * TILE_COLUMNS + 128;
/** 22 MB. */
const CACHED_TILES = 256;

/** Adds the boxes, and a cache, to any source of 30" heights. */
export function terrainFromHeights(description: string, heightTile: HeightSource): Terrain {
  const heights = cachedByTile(CACHED_HEIGHTS, heightTile);
  return terrainFromTiles(description, async (tileRow, tileColumn) => {
    const height = await heights(tileRow, tileColumn);
    if (!height || !hasCover(height)) return undefined;
    const padded = await paddedHeights(heights, tileRow, tileColumn, ROW_REACH, columnMargin(tileRow));
    if (isLevel(padded)) return { height, boxMin: height, boxMax: height };
    return { height, ...boxExtremes(height, padded, tileRow) };
  });
}

/** Adds a cache to a source of finished tiles. */
export function terrainFromTiles(
  description: string,
  tile: (tileRow: number, tileColumn: number) => Promise<TerrainTile | undefined>,
): Terrain {
  return { description, tile: cachedByTile(CACHED_TILES, tile), close() {} };
}

export function hasCover(heights: Int16Array): boolean {
  return heights[0] !== NO_COVER || !isLevel(heights);
}

export function isLevel(heights: Int16Array): boolean {
  for (let cell = 1; cell < heights.length; cell++) if (heights[cell] !== heights[0]) return false;
  return true;
}

/** `load` only sees tiles that exist: columns wrap, and there is nothing beyond the poles. */
function cachedByTile<T>(
  capacity: number,
  load: (tileRow: number, tileColumn: number) => Promise<T | undefined>,
): typeof load {
  const cache = new RecentCache<number, Promise<T | undefined>>(capacity);
  return async (tileRow, tileColumn) =>
    tileRow >= 0 && tileRow < TILE_ROWS
      ? cache.get(tileKey(tileRow, tileColumn), () => load(tileRow, wrapTileColumn(tileColumn)))
      : undefined;
}

/** A tile with a rim of its neighbours' cells, `NO_COVER` where there are none. */
async function paddedHeights(
  heights: HeightSource,
  tileRow: number,
  tileColumn: number,
  rowRim: number,
  columnRim: number,
): Promise<Int16Array> {
  const side = CELLS_PER_DEGREE;
  const width = side + 2 * columnRim;
  const rows = side + 2 * rowRim;
  const padded = new Int16Array(rows * width).fill(NO_COVER);
  const tilesAside = Math.ceil(columnRim / side);
  async function copyIn(down: number, across: number): Promise<void> {
    const neighbour = await heights(tileRow + down, tileColumn + across);
    if (!neighbour) return;
    const top = rowRim + down * side;
    const left = columnRim + across * side;
    const [first, end] = [Math.max(0, -left), Math.min(side, width - left)];
    for (let row = Math.max(0, -top); row < Math.min(side, rows - top); row++) {
      const start = (top + row) * width + left;
      for (let column = first; column < end; column++)
        padded[start + column] = neighbour[row * side + column];
    }
  }
  // All at once, so that the requests for a remote DEM overlap.
  const copies: Promise<void>[] = [];
  for (let down = -1; down <= 1; down++)
    for (let across = -tilesAside; across <= tilesAside; across++) copies.push(copyIn(down, across));
  await Promise.all(copies);
  return padded;
}
