import { BOX_SIZE, CELLS_PER_DEGREE, GRID_COLUMNS, METRES_PER_DEGREE, NO_COVER } from './grid.js';
import { TILE_CELLS } from './tiles.js';

const CELLS_IN_HALF_A_BOX = ((BOX_SIZE / 2) * CELLS_PER_DEGREE) / METRES_PER_DEGREE;

/** Rows that a box reaches to either side of its centre. */
export const ROW_REACH = Math.floor(CELLS_IN_HALF_A_BOX);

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

/** North-south first, because a box's width depends on the row of its centre. */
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
