/** The ground under a flight, and how a 30" DEM shows it. */
import { CELLS_PER_DEGREE, METRES_PER_DEGREE, NO_COVER } from '../../terrain/grid.js';
import { type Beam, type Place, RADIANS, wrapLongitude } from '../geometry.js';

/** Edges in degrees, each a multiple of 30". `west` and `east` may lie beyond 180 degrees. */
export interface Area {
  south: number;
  north: number;
  west: number;
  east: number;
}

/** The surface that the radar flies over. */
export interface Ground {
  readonly description: string;
  /** A multiple of 120. */
  readonly cellsPerDegree: number;
  /** The cells that tile `area`, north row first, in metres above sea level: 0 is sea, `NO_COVER` unknown. */
  read(area: Area): Promise<Int16Array>;
}

/** The heights of an area. */
export interface Patch extends Area {
  cellsPerDegree: number;
  rows: number;
  columns: number;
  heights: Int16Array;
}

export function sizeOf(area: Area, cellsPerDegree: number): { rows: number; columns: number } {
  return {
    rows: Math.round((area.north - area.south) * cellsPerDegree),
    columns: Math.round((area.east - area.west) * cellsPerDegree),
  };
}

export async function readPatch(ground: Ground, area: Area): Promise<Patch> {
  const { cellsPerDegree } = ground;
  return { ...area, cellsPerDegree, ...sizeOf(area, cellsPerDegree), heights: await ground.read(area) };
}

/** Fractional row and column of a place: cell `n` spans `n` to `n + 1`. */
export function cellOf(patch: Patch, { latitude, longitude }: Place): { row: number; column: number } {
  return {
    row: (patch.north - latitude) * patch.cellsPerDegree,
    column: wrapLongitude(longitude - patch.west) * patch.cellsPerDegree,
  };
}

/** The area within `margin` metres of places that lie near each other. */
export function areaAround(places: Place[], margin: number): Area {
  const origin = places[0].longitude;
  const latitudes = places.map(({ latitude }) => latitude);
  const longitudes = places.map(({ longitude }) => origin + wrapLongitude(longitude - origin));
  const down = (degrees: number): number => Math.floor(degrees * CELLS_PER_DEGREE) / CELLS_PER_DEGREE;
  const south = down(Math.min(...latitudes) - margin / METRES_PER_DEGREE);
  const north = -down(-Math.max(...latitudes) - margin / METRES_PER_DEGREE);
  const width = margin / METRES_PER_DEGREE / Math.cos(Math.max(-south, north) * RADIANS);
  const west = down(Math.min(...longitudes) - width);
  return { south, north, west, east: -down(-Math.max(...longitudes) - width) };
}

/** How a DEM differs from the ground, in metres. */
export interface DemErrors {
  /** Added to all land. */
  height: number;
  /** The DEM shows everything this far to the north of where it is. */
  shift: number;
}

/** The ground as a 30" DEM shows it: the mean of each cell, with the given errors. */
export function demOf(ground: Ground, errors: DemErrors = { height: 0, shift: 0 }): Ground {
  const factor = ground.cellsPerDegree / CELLS_PER_DEGREE;
  const shiftRows = Math.round((errors.shift / METRES_PER_DEGREE) * ground.cellsPerDegree);
  const wholeCells = Math.floor(shiftRows / factor);
  const firstRow = shiftRows - wholeCells * factor;
  return {
    description: ground.description,
    cellsPerDegree: CELLS_PER_DEGREE,
    async read(area) {
      const fine = await ground.read({
        ...area,
        north: area.north - wholeCells / CELLS_PER_DEGREE,
        south: area.south - (wholeCells + Math.sign(firstRow)) / CELLS_PER_DEGREE,
      });
      const { rows, columns } = sizeOf(area, CELLS_PER_DEGREE);
      const stride = columns * factor;
      const means = new Int16Array(rows * columns);
      for (let row = 0; row < rows; row++) {
        for (let column = 0; column < columns; column++) {
          const mean = meanOfSquare(
            fine,
            (firstRow + row * factor) * stride + column * factor,
            factor,
            stride,
          );
          means[row * columns + column] = mean === 0 || mean === NO_COVER ? mean : mean + errors.height;
        }
      }
      return means;
    },
  };
}

function meanOfSquare(heights: Int16Array, corner: number, side: number, stride: number): number {
  let sum = 0;
  let count = 0;
  for (let start = corner; start < corner + side * stride; start += stride) {
    for (let index = start; index < start + side; index++) {
      if (heights[index] === NO_COVER) continue;
      sum += heights[index];
      count++;
    }
  }
  return count > 0 ? Math.round(sum / count) : NO_COVER;
}

/** Side of the box that Level 1B describes, in metres. */
const SIDE = 5000;

/** Heights in metres above the ellipsoid. */
export interface TerrainBox {
  mean: number;
  lowest: number;
  highest: number;
  landShare: number;
}

/** The box of a 30" DEM around the place where the beam meets it. Sea level is `geoid` above the ellipsoid. */
export function terrainBoxOf(dem: Patch, beam: Beam, geoid: number): TerrainBox {
  const cellNorth = METRES_PER_DEGREE / dem.cellsPerDegree;
  const cellEast = cellNorth * Math.cos(beam.latitude * RADIANS);
  const { row, column } = cellOf(dem, beam);
  const [east, north, up] = beam.toAntenna;
  const boxAtHeight = (height: number): TerrainBox => {
    const top = row - ((height * north) / up + SIDE / 2) / cellNorth;
    const left = column + ((height * east) / up - SIDE / 2) / cellEast;
    const box = { mean: 0, lowest: Infinity, highest: -Infinity, landShare: 0 };
    let count = 0;
    for (let y = Math.round(top); y < Math.round(top + SIDE / cellNorth); y++) {
      for (let x = Math.round(left); x < Math.round(left + SIDE / cellEast); x++) {
        const stored = dem.heights[y * dem.columns + x];
        const cell = stored === NO_COVER ? 0 : stored;
        box.mean += cell + geoid;
        box.lowest = Math.min(box.lowest, cell + geoid);
        box.highest = Math.max(box.highest, cell + geoid);
        if (cell !== 0) box.landShare++;
        count++;
      }
    }
    box.mean /= count;
    box.landShare /= count;
    return box;
  };
  const first = boxAtHeight(0);
  return first.landShare === 0 ? first : boxAtHeight(first.mean);
}
