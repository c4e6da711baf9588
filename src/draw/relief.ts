/** A DEM as grey hills, lit from the north-west. */
import { RADIANS } from '../granule/source.js';
import { CELLS_PER_DEGREE, METRES_PER_DEGREE, NO_COVER, type Terrain } from '../terrain/grid.js';
import { wrapTileColumn } from '../terrain/tiles.js';
import { colourScale, ramp } from './colours.js';
import type { Frame } from './frame.js';
import { Raster } from './raster.js';
import { clipped } from './svg.js';

/** A map of more one-degree tiles than this has no relief: it would read much of a global DEM, and show little. */
const MAX_TILES = 600;
/** Slopes between 30" cells are gentle, and are drawn this much steeper. */
const EXAGGERATION = 3.5;

const GREYS = colourScale(ramp(['#6f6c67', '#e0ddd5', '#fff']), [0, 1]);

/** A rectangle of the global grid, of which every `step`-th cell is drawn. Its columns are not wrapped. */
interface Window {
  top: number;
  left: number;
  rows: number;
  columns: number;
  step: number;
}

/** The viewer draws the same map at each change of a threshold. */
const lastDrawn = new WeakMap<Terrain, { key: string; svg: string }>();

/** To draw over a map's land. It is clear where the DEM has no cover, and on what is level, as the sea is. */
export async function drawRelief(map: Frame, dem: Terrain): Promise<string> {
  const key = JSON.stringify([map.box, map.x.domain(), map.y.domain()]);
  const last = lastDrawn.get(dem);
  const svg = last?.key === key ? last.svg : await shade(map, dem);
  lastDrawn.set(dem, { key, svg });
  return svg;
}

async function shade({ box, x, y }: Frame, dem: Terrain): Promise<string> {
  const [[west, east], [south, north]] = [x.domain(), y.domain()];
  if ((east - west + 1) * (north - south + 1) > MAX_TILES) return '';
  const step = Math.max(1, Math.floor(((north - south) * CELLS_PER_DEGREE) / (1.5 * box.height)));
  const [top, left] = [90 - north, west + 180].map((degrees) => Math.floor(degrees * CELLS_PER_DEGREE));
  const [rows, columns] = [north - south, east - west].map((side) =>
    Math.ceil((side * CELLS_PER_DEGREE + 1) / step),
  );
  const heights = await readHeights(dem, { top, left, rows, columns, step });
  if (heights.every(Number.isNaN)) return '';

  const degrees = step / CELLS_PER_DEGREE;
  const corner = { x: x(left / CELLS_PER_DEGREE - 180), y: y(90 - top / CELLS_PER_DEGREE) };
  const size = { width: x(columns * degrees) - x(0), height: y(0) - y(rows * degrees) };
  const raster = new Raster({ ...corner, ...size }, GREYS, { width: columns, height: rows });
  for (let row = 0; row < rows; row++) {
    const northward = degrees * METRES_PER_DEGREE;
    const eastward = northward * Math.max(0.1, Math.cos((north - row * degrees) * RADIANS));
    for (let column = 0, at = row * columns; column < columns; column++, at++) {
      const here = heights[at];
      const beside = (other: number): number => (Number.isFinite(heights[other]) ? heights[other] : here);
      const eastRise = beside(column + 1 < columns ? at + 1 : at) - beside(column > 0 ? at - 1 : at);
      const southRise = beside(at + columns) - beside(at - columns);
      // Ground that rises to the south-east faces the light.
      const facing = (eastRise / eastward + southRise / northward) / (2 * Math.SQRT2);
      if (facing !== 0) raster.pixel(column, row, 0.5 + 0.5 * Math.tanh(EXAGGERATION * facing));
    }
  }
  return clipped(box, raster.toSvg());
}

/** Row by row, NaN without cover. */
async function readHeights(dem: Terrain, { top, left, rows, columns, step }: Window): Promise<Float32Array> {
  const heights = new Float32Array(rows * columns).fill(Number.NaN);
  for (const [tileRow, inRows] of byTile(top, rows, step)) {
    for (const [tileColumn, inColumns] of byTile(left, columns, step)) {
      const tile = tileRow >= 0 && tileRow < 180 && (await dem.tile(tileRow, wrapTileColumn(tileColumn)));
      if (!tile) continue;
      for (const [row, cellRow] of inRows) {
        for (const [column, cellColumn] of inColumns) {
          const height = tile.height[cellRow * CELLS_PER_DEGREE + cellColumn];
          if (height !== NO_COVER) heights[row * columns + column] = height;
        }
      }
    }
  }
  return heights;
}

/** The samples along one axis of a window, by their tile: each one's number, and its cell in that tile. */
function byTile(first: number, count: number, step: number): Map<number, [sample: number, cell: number][]> {
  const tiles = new Map<number, [number, number][]>();
  for (let sample = 0; sample < count; sample++) {
    const cell = first + sample * step + (step >> 1);
    const tile = Math.floor(cell / CELLS_PER_DEGREE);
    const samples = tiles.get(tile) ?? [];
    tiles.set(tile, samples);
    samples.push([sample, cell - tile * CELLS_PER_DEGREE]);
  }
  return tiles;
}
