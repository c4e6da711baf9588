/**
 * Finds the patches of a DEM that hold a filler, such as the zeros outside a clip, and not heights. Nothing in the
 * file marks them, but the terrain that the granule states contradicts them.
 */
import { cellInTile, type Grids, geoidAt, tileAt, tileKeyAt } from '../routine/grids.js';
import { terrainFromHeights } from './boxes.js';
import { columnAt, GRID_COLUMNS, NO_COVER, rowAt, type Terrain, tileKey } from './grid.js';
import { gridsOf, tilesUnder } from './under-rays.js';

/** One value a ray. `terrain` is the granule's own, in metres above the ellipsoid. */
export interface RaysOnTerrain extends Record<'latitude' | 'longitude' | 'zenith', Float32Array> {
  terrain: Record<'height' | 'min' | 'max', Float32Array>;
}

export interface Voids {
  /** The DEM with no cover in the patches. */
  dem: Terrain;
  /** What the DEM holds there, in metres. */
  filler: number;
  /** Whether that lies below the granule's terrain. */
  isLower: boolean;
}

/** A cell of the global grid. */
type Cell = [row: number, column: number];

/** A ray whose own terrain contradicts the DEM. Heights are in metres above sea level. */
interface Witness {
  cell: Cell;
  own: number;
  filler: number;
}

/** In cells: a footprint's radius, and the paper's box's. */
const [FOOTPRINT, BOX] = [2, 5];
/** In metres. A lake or the sea is flat in a DEM too, but then the granule agrees to within this. */
const [CONTRADICTION, AGREEMENT] = [150, 70];
/** In metres. No coast is without land lower than this, so zeros with none near them are a hole. */
const LOWLAND = 200;
/** In metres above the ellipsoid. */
const LOWEST_SEA_LEVEL = -110;
/** In metres. Where the granule's terrain is as flat as the patch, it may be the granule that is wrong. */
const [LEAST_RELIEF, SEA_RELIEF] = [50, 5];
const LEAST_WITNESSES = 3;

/** Looks under the rays from `first` up to `end`. `grids` holds the tiles under their footprints. */
export async function findVoids(
  dem: Terrain,
  grids: Grids,
  all: RaysOnTerrain,
  [first, end]: [first: number, end: number],
): Promise<Voids | undefined> {
  const suspects = suspectsAmong(all, first, end, grids);
  if (suspects.length < LEAST_WITNESSES) return undefined;
  // `grids` may hold more tiles than these rays need, and the verdict must not depend on them.
  const [latitude, longitude, zenith] = [all.latitude, all.longitude, all.zenith].map((values) =>
    values.subarray(first, end),
  );
  const near = await gridsOf(dem, tilesUnder({ latitude, longitude, zenith }, true));
  const witnesses = suspects.flatMap((ray) => witnessOf(all, ray, near) ?? []);
  const owns = witnesses.map(({ own }) => own);
  if (witnesses.length < LEAST_WITNESSES || Math.max(...owns) - Math.min(...owns) < LEAST_RELIEF)
    return undefined;

  const heights = new Map([...near].map(([key, { height }]) => [key, height.slice()]));
  const confirmed = confirmedCells(all, first, end, near);
  for (const witness of witnesses) uncover(heights, witness, confirmed);
  const [{ filler, own }] = witnesses;
  return {
    dem: terrainFromHeights(
      dem.description,
      async (row, column) => heights.get(tileKey(row, column)) ?? (await dem.tile(row, column))?.height,
    ),
    filler,
    isLower: filler < own,
  };
}

/** The rays that are worth a closer look. Every ray of a run passes through here, so it reads one cell for each. */
function suspectsAmong(rays: RaysOnTerrain, first: number, end: number, grids: Grids): number[] {
  const { latitude, longitude, zenith } = rays;
  const { height, min, max } = rays.terrain;
  const suspects: number[] = [];
  for (let ray = first; ray < end; ray++) {
    const isSea = height[ray] < CONTRADICTION && max[ray] - min[ray] < SEA_RELIEF;
    if (isSea || !(zenith[ray] < 90)) continue;
    const row = Math.floor(rowAt(latitude[ray]));
    const column = Math.floor(columnAt(longitude[ray]));
    const tile = tileAt(grids, row, column);
    const cell = cellInTile(row, column);
    if (tile.height[cell] === NO_COVER) continue;
    const isFlat = tile.height[cell] === tile.height[cell ^ 1];
    if (!isFlat && !(min[ray] > LOWLAND + LOWEST_SEA_LEVEL)) continue;
    const geoid = geoidAt(tile, row, column) / 16;
    const isFarOff = isFlat && Math.abs(height[ray] - geoid - tile.height[cell]) > CONTRADICTION;
    const isOverHole = min[ray] - geoid > LOWLAND && tile.boxMin[cell] <= 0;
    if (isFarOff || isOverHole) suspects.push(ray);
  }
  return suspects;
}

/** A ray bears witness if its whole footprint is flat at another height, or if it has a sheer hole beside it. */
function witnessOf(rays: RaysOnTerrain, ray: number, grids: Grids): Witness | undefined {
  const { cell, geoid } = placeOf(rays, ray, grids);
  const own = rays.terrain.height[ray] - geoid;
  const heightAt = (at: Cell): number => tileAt(grids, ...at).height[cellInTile(...at)];
  const filler = heightAt(cell);
  const isFlat = cellsAround(cell, FOOTPRINT).every((at) => heightAt(at) === filler);
  if (isFlat && Math.abs(own - filler) > CONTRADICTION) return { cell, own, filler };

  if (!(rays.terrain.min[ray] - geoid > LOWLAND)) return undefined;
  const low = cellsAround(cell, BOX).filter((at) => heightAt(at) !== NO_COVER && heightAt(at) < LOWLAND);
  const hole = low.find((at) => heightAt(at) <= 0);
  // The cells on a hole's rim may be means of its filler and real heights.
  const isSheer =
    hole && low.every((at) => cellsAround(at, 1).some((other) => heightAt(other) === heightAt(hole)));
  return isSheer ? { cell: hole, own, filler: heightAt(hole) } : undefined;
}

/** The cells around the rays whose own terrain agrees with the DEM, such as those of real sea beside a clip. */
function confirmedCells(rays: RaysOnTerrain, first: number, end: number, grids: Grids): Set<number> {
  const confirmed = new Set<number>();
  for (let ray = first; ray < end; ray++) {
    if (!(rays.zenith[ray] < 90)) continue;
    const { cell, geoid } = placeOf(rays, ray, grids);
    const stated = tileAt(grids, ...cell).height[cellInTile(...cell)];
    if (!(Math.abs(rays.terrain.height[ray] - geoid - stated) < AGREEMENT)) continue;
    for (const at of cellsAround(cell, FOOTPRINT + 1)) confirmed.add(numberOf(at));
  }
  return confirmed;
}

/** Takes the cover from the witness's cell, and from all of the same height that are joined to it. */
function uncover(heights: Map<number, Int16Array>, { cell, filler }: Witness, confirmed: Set<number>): void {
  const open = [cell];
  for (let at = open.pop(); at; at = open.pop()) {
    const tile = heights.get(tileKeyAt(...at));
    if (tile?.[cellInTile(...at)] !== filler || (at !== cell && confirmed.has(numberOf(at)))) continue;
    tile[cellInTile(...at)] = NO_COVER;
    open.push(moved(at, -1, 0), moved(at, 1, 0), moved(at, 0, -1), moved(at, 0, 1));
  }
}

/** The cell of a ray's footprint, and sea level there in metres above the ellipsoid. */
function placeOf(rays: RaysOnTerrain, ray: number, grids: Grids): { cell: Cell; geoid: number } {
  const cell: Cell = [Math.floor(rowAt(rays.latitude[ray])), Math.floor(columnAt(rays.longitude[ray]))];
  return { cell, geoid: geoidAt(tileAt(grids, ...cell), ...cell) / 16 };
}

function cellsAround(centre: Cell, reach: number): Cell[] {
  const cells: Cell[] = [];
  for (let south = -reach; south <= reach; south++)
    for (let east = -reach; east <= reach; east++) cells.push(moved(centre, south, east));
  return cells;
}

function moved([row, column]: Cell, south: number, east: number): Cell {
  return [Math.max(0, row + south), (column + east + GRID_COLUMNS) % GRID_COLUMNS];
}

function numberOf([row, column]: Cell): number {
  return row * GRID_COLUMNS + column;
}
