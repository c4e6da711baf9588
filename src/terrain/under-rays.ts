/** Loads the terrain tiles, with their geoid, that a kernel may look at for some rays. */
import { Aim } from '../routine/footprint/aim.js';
import type { Grids, GridTile } from '../routine/grids.js';
import { LookUp } from '../routine/ground.js';
import { MAX_ZENITH } from '../routine/place.js';
import { secant, tangent } from '../routine/tables.js';
import { geoidOf } from './geoid.js';
import { METRES_PER_DEGREE, type Terrain, TILE_COLUMNS, tileKeysIn } from './grid.js';

/** In metres, for the kernels' rounding, and for the cells that a disc interpolates from. */
const [SLACK, DISC_SLACK] = [100, 2000];

/** In degrees, one value a ray. */
type Places = Record<'latitude' | 'longitude' | 'zenith', Float32Array>;

/** The keys of the tiles where the beams may meet the ground and, `withDiscs`, of those around. */
export function tilesUnder({ latitude, longitude, zenith }: Places, withDiscs: boolean): Set<number> {
  let [steepest, poleward] = [0, 0];
  for (let ray = 0; ray < zenith.length; ray++) {
    if (!(zenith[ray] < 90)) continue;
    if (zenith[ray] > steepest) steepest = zenith[ray];
    if (Math.abs(latitude[ray]) > poleward) poleward = Math.abs(latitude[ray]);
  }
  const shift = (LookUp.highGround * tangent(Math.min(MAX_ZENITH, Math.ceil(100 * steepest)))) / 65_536;
  // In degrees. A direction in 128ths may be a little longer than 1.
  const rows = (1.02 * shift + (withDiscs ? Aim.maxReach + DISC_SLACK : SLACK)) / METRES_PER_DEGREE;
  const columns = (rows * secant(Math.ceil(100 * poleward))) / 65_536;

  const keys = new Set<number>();
  // Most rays need only tiles that the one before did: those within these bounds, in degrees.
  let [north, south, west, east] = [0, 0, 0, 0];
  for (let ray = 0; ray < zenith.length; ray++) {
    const y = latitude[ray];
    const x = longitude[ray];
    if (
      !(zenith[ray] < 90) ||
      (y + rows < north && y - rows > south && x - columns > west && x + columns < east)
    )
      continue;
    [north, south] = [Math.ceil(y + rows), Math.floor(y - rows)];
    [west, east] = [Math.floor(x - columns), Math.ceil(x + columns)];
    for (const key of tileKeysIn({ north, south, west, east })) keys.add(key);
  }
  return keys;
}

let geoidTable: string | undefined;

export async function gridsOf(dem: Terrain, keys: Iterable<number>): Promise<Grids> {
  // The table is 2 MB, and only a DEM needs it.
  geoidTable ??= (await import('../../build/geoid.txt?raw')).default;
  const grids = new Map<number, GridTile>();
  // The tiles load together, so that the requests for a remote DEM overlap.
  const loads: Promise<void>[] = [];
  for (const key of keys) loads.push(addTile(grids, key, dem, geoidTable));
  await Promise.all(loads);
  return grids;
}

async function addTile(
  grids: Map<number, GridTile>,
  key: number,
  dem: Terrain,
  table: string,
): Promise<void> {
  const [row, column] = [Math.floor(key / TILE_COLUMNS), key % TILE_COLUMNS];
  const tile = await dem.tile(row, column);
  if (!tile) return;
  const { height, boxMin, boxMax } = tile;
  grids.set(key, { height, boxMin, boxMax, geoid: geoidOf(table, row, column) });
}
