import { METRES_PER_DEGREE, NO_COVER } from '../terrain/grid.js';
import { RADIANS } from './earth.js';
import { cellOf, type Patch } from './ground.js';
import type { Beam } from './track.js';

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
