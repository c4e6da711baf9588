/**
 * Sea level above the ellipsoid: EGM96, to which SRTM refers. The build writes its nodes as text, two characters
 * each, which is read where it lies. Decoding the whole table would cost each process a tenth of a second.
 */
import { GEOID_NODES } from '../routine/grids.js';
import { TILE_COLUMNS, TILE_ROWS } from './grid.js';

const NODES_PER_DEGREE = GEOID_NODES - 1;
const [ROWS, COLUMNS] = [TILE_ROWS * NODES_PER_DEGREE + 1, TILE_COLUMNS * NODES_PER_DEGREE];

/** A node is two digits of this base, written from this character on. Their middle value is the ellipsoid. */
const [BASE, FIRST_DIGIT] = [64, '0'.charCodeAt(0)];
const ELLIPSOID = BASE ** 2 / 2;

/** The table's text, from the north pole and 180 W. `seaLevel` gives metres, by degrees north and east. */
export function geoidText(seaLevel: (latitude: number, longitude: number) => number): Uint8Array {
  const text = new Uint8Array(2 * ROWS * COLUMNS);
  for (let node = 0; node < ROWS * COLUMNS; node++) {
    const [south, east] = [Math.floor(node / COLUMNS), node % COLUMNS];
    const metres = seaLevel(90 - south / NODES_PER_DEGREE, east / NODES_PER_DEGREE - 180);
    const value = ELLIPSOID + Math.round(16 * metres);
    text[2 * node] = FIRST_DIGIT + Math.floor(value / BASE);
    text[2 * node + 1] = FIRST_DIGIT + (value % BASE);
  }
  return text;
}

/** Sea level at a tile's nodes, as `GridTile.geoid`. */
export function geoidOf(text: string, tileRow: number, tileColumn: number): Int16Array {
  const nodes = new Int16Array(GEOID_NODES ** 2);
  for (let node = 0; node < nodes.length; node++) {
    const row = tileRow * NODES_PER_DEGREE + Math.floor(node / GEOID_NODES);
    const column = (tileColumn * NODES_PER_DEGREE + (node % GEOID_NODES)) % COLUMNS;
    const at = 2 * (row * COLUMNS + column);
    nodes[node] =
      BASE * (text.charCodeAt(at) - FIRST_DIGIT) + text.charCodeAt(at + 1) - FIRST_DIGIT - ELLIPSOID;
  }
  return nodes;
}
