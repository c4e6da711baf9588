import { CELLS_PER_DEGREE } from './grid.js';
import type { Area } from './raster.js';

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
