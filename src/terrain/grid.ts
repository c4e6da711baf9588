import type { Area } from './raster.js';

/**
 * The global 30" grid that all terrain is brought to. Row 0 touches the north pole and column 0 starts at
 * 180 W; a cell's value stands for its centre.
 */
export const CELLS_PER_DEGREE = 120;
export const GRID_COLUMNS = 360 * CELLS_PER_DEGREE;

/** Marks a cell that the DEM does not cover. */
export const NO_COVER = -32768;

/** Side of the paper's box, in metres. */
export const BOX_SIZE = 11_000;

/** Length of a degree of latitude on a sphere of the Earth's mean radius, in metres. */
export const METRES_PER_DEGREE = 111_195;

/** One degree square, north row first, in metres above sea level. */
export interface TerrainTile {
  height: Int16Array;
  /** Lowest and highest covered cell in the box around each cell; `NO_COVER` where `height` is. */
  boxMin: Int16Array;
  boxMax: Int16Array;
}

/** A DEM, open for reading. */
export interface Terrain {
  /** What it was read from, for an output's record. */
  readonly description: string;
  /**
   * The tile `tileRow` degrees south of the pole (0 to 179) and `tileColumn` degrees east of 180 W
   * (0 to 359), or nothing where no cell of it is covered. Recent tiles are cached.
   */
  tile(tileRow: number, tileColumn: number): Promise<TerrainTile | undefined>;
  close(): void;
}

/** Fractional row: cell `n` spans `n` to `n + 1`. */
export function rowAt(latitude: number): number {
  return (90 - latitude) * CELLS_PER_DEGREE;
}

/** Fractional column, wrapped into the grid. */
export function columnAt(longitude: number): number {
  const column = (longitude + 180) * CELLS_PER_DEGREE;
  return column >= 0 && column < GRID_COLUMNS
    ? column
    : ((column % GRID_COLUMNS) + GRID_COLUMNS) % GRID_COLUMNS;
}

export const TILE_ROWS = 180;
export const TILE_COLUMNS = 360;
export const TILE_CELLS = CELLS_PER_DEGREE ** 2;

/** A rectangle of tiles. The ends are one past the last. */
export interface TileSpan {
  top: number;
  bottom: number;
  left: number;
  right: number;
}

/** Coordinates this close, in degrees (about 10 cm), are the same. */
const TOLERANCE = 1e-6;

export function wrapTileColumn(tileColumn: number): number {
  return ((tileColumn % TILE_COLUMNS) + TILE_COLUMNS) % TILE_COLUMNS;
}

export function tileKey(tileRow: number, tileColumn: number): number {
  return tileRow * TILE_COLUMNS + wrapTileColumn(tileColumn);
}

export function tileArea(tileRow: number, tileColumn: number): Area {
  return { north: 90 - tileRow, south: 89 - tileRow, west: tileColumn - 180, east: tileColumn - 179 };
}

/** The tiles that an area touches. Columns are not wrapped. */
export function tileSpan({ south, north, west, east }: Area): TileSpan {
  return {
    top: Math.max(0, Math.floor(90 - north + TOLERANCE)),
    bottom: Math.min(TILE_ROWS, Math.ceil(90 - south - TOLERANCE)),
    left: Math.floor(west + 180 + TOLERANCE),
    right: Math.ceil(east + 180 - TOLERANCE),
  };
}

export function tileKeysIn(area: Area): number[] {
  const { top, bottom, left, right } = tileSpan(area);
  const keys: number[] = [];
  for (let row = top; row < bottom; row++) {
    for (let column = left; column < Math.min(right, left + TILE_COLUMNS); column++) {
      keys.push(tileKey(row, column));
    }
  }
  return keys;
}
