/** Picks the tiles that a kernel may look at for some rays. The looking itself is the kernel's. */
import { Aim } from '../routine/footprint/aim.js';
import type { Grids, GridTile } from '../routine/grids.js';
import { LookUp } from '../routine/ground.js';
import { MAX_ZENITH } from '../routine/place.js';
import { secant, tangent } from '../routine/tables.js';
import { loadGeoid } from './geoid.js';
import { METRES_PER_DEGREE, type Terrain } from './grid.js';
import { TILE_COLUMNS, TILE_ROWS, tileKey } from './tiles.js';

/** In metres, for the kernels' rounding, and for the cells that a disc interpolates from. */
const [SLACK, DISC_SLACK] = [100, 2000];

/** In degrees, one value a ray. */
type Places = Record<'latitude' | 'longitude' | 'zenith', Float32Array>;

/** The keys of the tiles where the beams may meet the ground and, `withDiscs`, of those around. */
export function tilesUnder({ latitude, longitude, zenith }: Places, withDiscs: boolean): Set<number> {
  const keys = new Set<number>();
  const around = withDiscs ? Aim.maxReach + DISC_SLACK : SLACK;
  let lastSpan = -1;
  for (let ray = 0; ray < zenith.length; ray++) {
    const angle = Math.ceil(100 * zenith[ray]);
    if (!(angle <= MAX_ZENITH + 1)) continue;
    const rows = (around + (1.02 * LookUp.highGround * tangent(angle | 0)) / 65_536) / METRES_PER_DEGREE;
    const columns = (rows * secant(Math.ceil(100 * Math.abs(latitude[ray])) | 0)) / 65_536;
    const top = Math.max(0, Math.floor(90 - latitude[ray] - rows));
    const bottom = Math.min(TILE_ROWS - 1, Math.floor(90 - latitude[ray] + rows));
    const left = Math.floor(longitude[ray] + 180 - columns);
    const right = Math.floor(longitude[ray] + 180 + columns);
    // Most rays need what the one before did.
    const span = (((left + TILE_COLUMNS) * 32 + right - left) * TILE_ROWS + top) * 4 + bottom - top;
    if (span === lastSpan) continue;
    lastSpan = span;
    for (let row = Math.min(top, bottom); row <= bottom; row++)
      for (let column = left; column <= right; column++) keys.add(tileKey(row, column));
  }
  return keys;
}

export async function gridsOf(dem: Terrain, keys: Iterable<number>): Promise<Grids> {
  const geoidOf = await loadGeoid();
  const grids = new Map<number, GridTile>();
  // All at once, so that the requests for a remote DEM overlap.
  const loads = Array.from(keys, async (key) => {
    const [row, column] = [Math.floor(key / TILE_COLUMNS), key % TILE_COLUMNS];
    const tile = await dem.tile(row, column);
    if (tile)
      grids.set(key, {
        height: tile.height,
        boxMin: tile.boxMin,
        boxMax: tile.boxMax,
        geoid: geoidOf(row, column),
      });
  });
  await Promise.all(loads);
  return grids;
}
