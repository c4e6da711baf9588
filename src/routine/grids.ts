/**
 * A DEM as the kernels take it: one-degree tiles of the global 30" grid, whose row 0 touches the north pole and
 * whose column 0 starts at 180 W. Twin of `grids.wgsl`.
 */
export const CELLS_PER_DEGREE = 120;
export const GRID_ROWS: number = 180 * CELLS_PER_DEGREE;
export const GRID_COLUMNS: number = 360 * CELLS_PER_DEGREE;

/** Marks a cell that the DEM does not cover. */
export const NO_COVER = -32768;

/** The geoid is given at nodes this many cells apart, from a tile's north-west corner to its south-east one. */
export const GEOID_STEP = 30;
export const GEOID_NODES: number = CELLS_PER_DEGREE / GEOID_STEP + 1;

/** North row first. An array must not change, as a device keeps its copy for as long as it sees the same one. */
export interface GridTile {
  /** In metres above sea level: of each cell, and the extremes in the paper's box around it. */
  height: Int16Array;
  boxMin: Int16Array;
  boxMax: Int16Array;
  /** Sea level above the ellipsoid, in 16ths of a metre. */
  geoid: Int16Array;
}

/** The tiles under a batch, by `tileKeyAt`. One that is absent has no cover. */
export type Grids = ReadonlyMap<number, GridTile>;

const noCover = new Int16Array(CELLS_PER_DEGREE ** 2).fill(NO_COVER);
export const UNCOVERED: GridTile = {
  height: noCover,
  boxMin: noCover,
  boxMax: noCover,
  geoid: new Int16Array(GEOID_NODES ** 2),
};

/** Of the tile that holds a cell. The column may be up to one turn too large. */
export function tileKeyAt(row: number, column: number): number {
  return ((row / CELLS_PER_DEGREE) | 0) * 360 + (((column / CELLS_PER_DEGREE) | 0) % 360);
}

export function tileAt(grids: Grids, row: number, column: number): GridTile {
  return grids.get(tileKeyAt(row, column)) ?? UNCOVERED;
}

/** Where a cell stands in its tile's arrays. */
export function cellInTile(row: number, column: number): number {
  return (row % CELLS_PER_DEGREE) * CELLS_PER_DEGREE + (column % CELLS_PER_DEGREE);
}

/** Bilinear, in 16ths of a metre. */
export function geoidAt({ geoid }: GridTile, row: number, column: number): number {
  const south = row % GEOID_STEP;
  const east = column % GEOID_STEP;
  const node =
    (((row % CELLS_PER_DEGREE) / GEOID_STEP) | 0) * GEOID_NODES +
    (((column % CELLS_PER_DEGREE) / GEOID_STEP) | 0);
  const upper = geoid[node] * (GEOID_STEP - east) + geoid[node + 1] * east;
  const lower = geoid[node + GEOID_NODES] * (GEOID_STEP - east) + geoid[node + GEOID_NODES + 1] * east;
  return ((upper * (GEOID_STEP - south) + lower * south) / (GEOID_STEP * GEOID_STEP)) | 0;
}

/** The words of one tile in the shader's `directory`. The three grids are given by where they start. */
export const Entry = {
  key: 0,
  height: 1,
  boxMin: 2,
  boxMax: 3,
  geoid: 4,
  words: 4 + GEOID_NODES ** 2,
} as const;

const GRID_CELLS = CELLS_PER_DEGREE ** 2;
export const GRID_BYTES: number = GRID_CELLS * Int16Array.BYTES_PER_ELEMENT;

/** The shader's `directory`, as `grids.wgsl` describes it. `placeOf` says how many grids lie before a given one. */
export function directoryOf(grids: Grids | undefined, placeOf: (grid: Int16Array) => number): Int32Array {
  const keys = Int32Array.of(-1, ...(grids?.keys() ?? [])).sort();
  const directory = new Int32Array(1 + keys.length * Entry.words);
  directory[0] = grids ? grids.size : -1;
  for (let index = 0, at = 1; index < keys.length; index++, at += Entry.words) {
    const { height, boxMin, boxMax, geoid } = grids?.get(keys[index]) ?? UNCOVERED;
    directory[at + Entry.key] = keys[index];
    directory[at + Entry.height] = GRID_CELLS * placeOf(height);
    directory[at + Entry.boxMin] = GRID_CELLS * placeOf(boxMin);
    directory[at + Entry.boxMax] = GRID_CELLS * placeOf(boxMax);
    directory.set(geoid, at + Entry.geoid);
  }
  return directory;
}
