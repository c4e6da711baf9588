/** Makes terrain from 30" heights, by adding the lowest and highest ground in the paper's box around each cell. */
import { RecentCache } from '../io/recent-cache.js';
import {
  BOX_SIZE,
  CELLS_PER_DEGREE,
  GRID_COLUMNS,
  METRES_PER_DEGREE,
  NO_COVER,
  type Terrain,
  type TerrainTile,
  TILE_CELLS,
  TILE_COLUMNS,
  TILE_ROWS,
  tileKey,
  wrapTileColumn,
} from './grid.js';

/** The heights of one tile, as in `TerrainTile`, or nothing where there are none. */
export type HeightSource = (tileRow: number, tileColumn: number) => Promise<Int16Array | undefined>;

/** Three rows of tiles (35 MB), so that a sweep over the globe asks for each tile's heights once. */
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
    if (isFlat(padded)) return { height, boxMin: height, boxMax: height };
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
  return heights[0] !== NO_COVER || !isFlat(heights);
}

export function isFlat(heights: Int16Array): boolean {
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

const CELLS_IN_HALF_A_BOX = ((BOX_SIZE / 2) * CELLS_PER_DEGREE) / METRES_PER_DEGREE;

/** Rows that a box reaches to either side of its centre. */
export const ROW_REACH: number = Math.floor(CELLS_IN_HALF_A_BOX);

/** Columns that a box in this row of the global grid reaches to either side: at most half way round. */
function columnReach(row: number): number {
  const latitude = 90 - (row + 0.5) / CELLS_PER_DEGREE;
  return Math.min(GRID_COLUMNS / 2, Math.floor(CELLS_IN_HALF_A_BOX / Math.cos((latitude * Math.PI) / 180)));
}

/** The largest `columnReach` in a row of tiles. */
export function columnMargin(tileRow: number): number {
  const firstRow = tileRow * CELLS_PER_DEGREE;
  return Math.max(columnReach(firstRow), columnReach(firstRow + CELLS_PER_DEGREE - 1));
}

/**
 * The lowest and highest covered cell in the box around each cell of a tile. `padded` holds the tile with
 * `ROW_REACH` rows and `columnMargin` columns on each side, and is overwritten.
 */
export function boxExtremes(
  height: Int16Array,
  padded: Int16Array,
  tileRow: number,
): { boxMin: Int16Array; boxMax: Int16Array } {
  const boxMax = boxMaxima(padded, tileRow);
  // In 16 bits NO_COVER is its own negative, so it loses to every height in this pass too.
  for (let cell = 0; cell < padded.length; cell++) padded[cell] = -padded[cell];
  const boxMin = boxMaxima(padded, tileRow);
  for (let cell = 0; cell < TILE_CELLS; cell++) {
    boxMin[cell] = -boxMin[cell];
    if (height[cell] === NO_COVER) boxMin[cell] = boxMax[cell] = NO_COVER;
  }
  return { boxMin, boxMax };
}

/** The north-south pass comes first, because a box's width depends on the row of its centre. */
function boxMaxima(padded: Int16Array, tileRow: number): Int16Array {
  const margin = columnMargin(tileRow);
  const width = CELLS_PER_DEGREE + 2 * margin;
  const scratch = new Int16Array(CELLS_PER_DEGREE + 2 * Math.max(margin, ROW_REACH));
  const columnMaxima = new Int16Array(CELLS_PER_DEGREE * width);
  for (let column = 0; column < width; column++) {
    slideMaximum(padded, column, columnMaxima, column, width, ROW_REACH, scratch);
  }
  const maxima = new Int16Array(TILE_CELLS);
  for (let row = 0; row < CELLS_PER_DEGREE; row++) {
    const reach = columnReach(tileRow * CELLS_PER_DEGREE + row);
    slideMaximum(
      columnMaxima,
      row * width + margin - reach,
      maxima,
      row * CELLS_PER_DEGREE,
      1,
      reach,
      scratch,
    );
  }
  return maxima;
}

/**
 * The maxima of a tile's side of consecutive windows along one line, in three comparisons a cell whatever
 * the reach (van Herk; Gil and Werman). Cut the line into segments one window long: each window is then
 * the tail of one segment and the head of the next.
 */
function slideMaximum(
  input: Int16Array,
  inputStart: number,
  output: Int16Array,
  outputStart: number,
  stride: number,
  reach: number,
  tails: Int16Array,
): void {
  const window = 2 * reach + 1;
  for (let segment = 0; segment < CELLS_PER_DEGREE; segment += window) {
    let tail = NO_COVER;
    for (let index = segment + window - 1; index >= segment; index--) {
      tail = Math.max(tail, input[inputStart + index * stride]);
      tails[index] = tail;
    }
    output[outputStart + segment * stride] = tail;
    let head = NO_COVER;
    for (let index = segment + 1; index < Math.min(segment + window, CELLS_PER_DEGREE); index++) {
      head = Math.max(head, input[inputStart + (index + window - 1) * stride]);
      output[outputStart + index * stride] = Math.max(tails[index], head);
    }
  }
}
