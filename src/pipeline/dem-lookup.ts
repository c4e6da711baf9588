import { towardSatellite } from '../granule/scan-geometry.js';
import { RADIANS, type RayTerrain, type Stretch } from '../granule/source.js';
import { QualityFlag } from '../routine/flags.js';
import { loadGeoid } from '../terrain/geoid.js';
import {
  CELLS_PER_DEGREE,
  columnAt,
  GRID_ROWS,
  METRES_PER_DEGREE,
  NO_COVER,
  rowAt,
  type Terrain,
  type TerrainTile,
} from '../terrain/grid.js';
import { tileKey } from '../terrain/tiles.js';

/** Terrain from a DEM, with the place where each beam meets it. */
export interface DemTerrain extends RayTerrain {
  flags: Int16Array;
  /** Fractional, in the global grid. */
  row: Float64Array;
  column: Float64Array;
  /** Of the beam's axis there, in metres above the ellipsoid. */
  axisHeight: Float32Array;
  /** Sea level above the ellipsoid, in metres. */
  geoid: Float32Array;
}

/** Below this a beam meets the ground within a tenth of a cell of its footprint, in metres. */
const LOW_GROUND = 250;
/** Each step cuts the error by the slope times the tangent of the zenith angle. */
const STEPS_TO_GROUND = 2;

/** Looks every ray up in the DEM. Rays that it does not cover keep the source's own terrain, and a flag. */
export async function lookUpDem(dem: Terrain, stretch: Stretch, raysPerScan: number): Promise<DemTerrain> {
  const { latitude, longitude, zenith, terrain } = stretch;
  const seaLevelAt = await loadGeoid();
  const found: DemTerrain = {
    height: terrain.height.slice(),
    min: terrain.min.slice(),
    max: terrain.max.slice(),
    flags: new Int16Array(zenith.length),
    row: new Float64Array(zenith.length),
    column: new Float64Array(zenith.length),
    axisHeight: new Float32Array(zenith.length),
    geoid: new Float32Array(zenith.length),
  };
  // Awaiting the DEM's own cache for every ray would cost more than the rest of the look-up.
  const tiles = new Map<number, TerrainTile | undefined>();
  let tile: TerrainTile | undefined;
  let heldKey = -1;

  for (let ray = 0; ray < zenith.length; ray++) {
    if (Number.isNaN(zenith[ray])) continue;
    let row = rowAt(latitude[ray]);
    let column = columnAt(longitude[ray]);
    let cell = 0;
    for (let step = 0; ; step++) {
      const wholeRow = Math.max(0, Math.min(GRID_ROWS - 1, Math.floor(row)));
      const tileRow = Math.floor(wholeRow / CELLS_PER_DEGREE);
      const tileColumn = Math.floor(column / CELLS_PER_DEGREE);
      const key = tileKey(tileRow, tileColumn);
      if (key !== heldKey) {
        if (!tiles.has(key)) tiles.set(key, await dem.tile(tileRow, tileColumn));
        tile = tiles.get(key);
        heldKey = key;
      }
      cell = (wholeRow % CELLS_PER_DEGREE) * CELLS_PER_DEGREE + (Math.floor(column) % CELLS_PER_DEGREE);
      const height = tile ? tile.height[cell] : NO_COVER;
      if (step === STEPS_TO_GROUND || height < LOW_GROUND) break;

      // High ground meets the beam before the ellipsoid does, nearer to the track.
      found.axisHeight[ray] = height;
      const [east, north] = towardSatellite(stretch, ray, raysPerScan) ?? [0, 0];
      const degrees = (height * Math.tan(zenith[ray] * RADIANS)) / METRES_PER_DEGREE;
      row = rowAt(latitude[ray] + degrees * north);
      column = columnAt(longitude[ray] + (degrees * east) / Math.cos(latitude[ray] * RADIANS));
    }
    if (!tile || tile.height[cell] === NO_COVER) {
      found.flags[ray] = QualityFlag.noDemCover;
      continue;
    }
    const geoid = seaLevelAt(latitude[ray], longitude[ray]);
    found.height[ray] = tile.height[cell] + geoid;
    found.min[ray] = tile.boxMin[cell] + geoid;
    found.max[ray] = tile.boxMax[cell] + geoid;
    found.row[ray] = row;
    found.column[ray] = column;
    found.geoid[ray] = geoid;
  }
  return found;
}
