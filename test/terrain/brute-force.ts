import { NO_COVER } from '../../src/terrain/grid.js';
import { cellOf } from './grids.js';

const CELL_KM = (2 * Math.PI * 6371) / 43_200;

/** The extremes of the cells whose centres are within 5.5 km north-south and east-west. */
function boxAround(tiles, row, column) {
  if (cellOf(tiles, row, column) === NO_COVER) return [NO_COVER, NO_COVER];
  const widthKm = CELL_KM * Math.cos(((90 - (row + 0.5) / 120) * Math.PI) / 180);
  const [down, across] = [Math.floor(5.5 / CELL_KM), Math.floor(5.5 / widthKm)];
  const heights = [];
  for (let y = row - down; y <= row + down; y++) {
    for (let x = column - across; x <= column + across; x++) heights.push(cellOf(tiles, y, x));
  }
  const covered = heights.filter((height) => height !== NO_COVER);
  return [Math.min(...covered), Math.max(...covered)];
}

/** The first cells whose boxes differ from a plain search, of every `stride`th cell. */
export function bruteForceMismatches(tiles, stride = 1) {
  const wrong = [];
  for (const [key, { boxMin, boxMax }] of tiles) {
    const [top, left] = key.split(' ').map((tile) => 120 * tile);
    for (let cell = 0; cell < 14_400; cell += stride) {
      const [low, high] = boxAround(tiles, top + Math.floor(cell / 120), left + (cell % 120));
      if (low !== boxMin[cell] || high !== boxMax[cell]) wrong.push({ key, cell, low, high });
    }
  }
  return wrong.slice(0, 3);
}
