/** Converts between the simulator's ground and the DEMs that mainlobe reads. */
import { terrainFromHeights } from '../../terrain/boxes.js';
import {
  BOX_SIZE,
  NO_COVER,
  type Terrain,
  TILE_COLUMNS,
  type TileSpan,
  tileArea,
  tileKey,
  tileKeysIn,
} from '../../terrain/grid.js';
import type { Elevation } from '../../terrain/open.js';
import { BEAM_MARGIN, type Flight } from '../flight.js';
import { beamsOf } from '../geometry.js';
import { areaAround, demOf, type Ground } from './ground.js';

/** The 30" terrain under a flight, as the routine is to be told it. Tiles are computed when asked for. */
export interface FlightTerrain {
  terrain: Terrain;
  /** The tiles near the swath, as `Terrain.tile` numbers them. No other has cover. */
  tiles: [tileRow: number, tileColumn: number][];
  /** The rectangle around them, for writing a terrain file. */
  span: TileSpan;
}

/** Scans this far apart have margins that overlap. */
const SCAN_STRIDE = 4;

export function terrainUnder({ instrument, track, scans, ground, demErrors }: Flight): FlightTerrain {
  const keys = new Set<number>();
  for (let scan = 0; scan < scans + SCAN_STRIDE; scan += SCAN_STRIDE) {
    const beams = beamsOf(instrument, track, Math.min(scan, scans - 1));
    for (const key of tileKeysIn(areaAround(beams, BEAM_MARGIN + BOX_SIZE))) keys.add(key);
  }
  const dem = demOf(ground, demErrors);
  const terrain = terrainFromHeights(`simulated DEM of ${ground.description}`, async (tileRow, tileColumn) =>
    keys.has(tileKey(tileRow, tileColumn)) ? dem.read(tileArea(tileRow, tileColumn)) : undefined,
  );
  const tiles: FlightTerrain['tiles'] = [...keys]
    .sort((a, b) => a - b)
    .map((key) => [Math.floor(key / TILE_COLUMNS), key % TILE_COLUMNS]);
  const span = {
    top: tiles[0][0],
    bottom: tiles[tiles.length - 1][0] + 1,
    left: tiles.reduce((least, [, column]) => Math.min(least, column), TILE_COLUMNS),
    right: tiles.reduce((most, [, column]) => Math.max(most, column + 1), 0),
  };
  return { terrain, tiles, span };
}

/** Real terrain to fly over, resampled to 3" unless told otherwise. */
export function groundOf(elevation: Elevation, cellsPerDegree = 1200): Ground {
  return {
    description: elevation.description,
    cellsPerDegree,
    async read(area) {
      const metres = await elevation.readArea(area, cellsPerDegree);
      const heights = new Int16Array(metres.length);
      for (let cell = 0; cell < metres.length; cell++) {
        heights[cell] = Number.isNaN(metres[cell]) ? NO_COVER : Math.floor(metres[cell] + 0.5);
      }
      return heights;
    },
  };
}
