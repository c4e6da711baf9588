/** The terrain look-up: where a beam meets the DEM, and the paper's box there. Twin of `ground.wgsl`. */
import {
  CELLS_PER_DEGREE,
  cellInTile,
  GRID_COLUMNS,
  GRID_ROWS,
  type Grids,
  geoidAt,
  NO_COVER,
  tileAt,
} from './grids.js';
import { clamp, isKnown, max, min, ONE, PLACES, scaled, squareRoot, toFixed } from './integers.js';
import type { Profile } from './profile.js';
import { cosine, secant, tangent } from './tables.js';

export const LookUp = {
  /** Below this a beam meets the ground within a tenth of a cell of its footprint, in metres. */
  lowGround: 250,
  /** Higher ground moves that place no further, in metres. */
  highGround: 9000,
  /** Each step cuts the error by the slope times the tangent of the zenith angle. */
  steps: 2,
  /** Turns 16ths of a metre along a meridian into fractional cells, for `scaled`. */
  toCells: 18_106,
  /** Nearer to the vertical than this, in 0.01 degrees, a beam's direction does not matter. */
  nadir: 30,
} as const;

/** The ground under the ray in hand. Heights are in 16ths of a metre above the ellipsoid. */
export class Ground {
  /** Where the beam meets it, and the paper's HD_min and HD_max. */
  height = 0;
  lowest = 0;
  highest = 0;
  /** Whether those come from a DEM. Only then does the rest hold. */
  isCovered = false;
  /** Of that place: fractional, in the global grid. */
  row = 0;
  column = 0;
  /** Of the beam's axis there. */
  axisHeight = 0;
  geoid = 0;
  /** How many times as many cells a length spans along the parallel as along the meridian, for `scaled`. */
  narrowing = 0;
  /** The horizontal unit vector toward the satellite, for `scaled`. Set by `towardSatellite`. */
  east = 0;
  north = 0;
}

/** Sets `ground` from the DEM, if that covers the place. */
export function lookUpTerrain(ground: Ground, profile: Profile, grids: Grids, zenith: number): void {
  const footRow = rowOf(profile, profile.index);
  const footColumn = columnOf(profile, profile.index);
  ground.row = footRow;
  ground.column = footColumn;
  ground.axisHeight = 0;
  ground.narrowing = secant(latitudeOf(profile));
  for (let step = 0; ; step++) {
    const row = ground.row >> PLACES;
    const column = ground.column >> PLACES;
    const tile = tileAt(grids, row, column);
    const cell = cellInTile(row, column);
    const height = tile.height[cell];
    if (height === NO_COVER) return;
    if (step === LookUp.steps || height < LookUp.lowGround) {
      ground.isCovered = true;
      ground.geoid = geoidAt(tile, row, column);
      ground.height = 16 * height + ground.geoid;
      ground.lowest = 16 * tile.boxMin[cell] + ground.geoid;
      ground.highest = 16 * tile.boxMax[cell] + ground.geoid;
      return;
    }
    // High ground meets the beam before the ellipsoid does, nearer to the track.
    if (step === 0) towardSatellite(ground, profile, zenith);
    ground.axisHeight = 16 * min(height, LookUp.highGround);
    const shift = scaled(scaled(ground.axisHeight, tangent(zenith)), LookUp.toCells);
    ground.row = clamp(footRow - scaled(shift, ground.north), 0, GRID_ROWS * ONE - 1);
    ground.column = wrapColumn(footColumn + scaled(scaled(shift, ground.east), ground.narrowing));
  }
}

/**
 * The direction lies along the scan line, on the side where the zenith angle falls. It is rounded to 128ths,
 * so that it hardly depends on whether a cut has left the ray one neighbour or two. With none it is 0.
 */
export function towardSatellite(ground: Ground, profile: Profile, zenith: number): void {
  ground.east = 0;
  ground.north = zenith < LookUp.nadir ? 65_536 : 0;
  if (zenith < LookUp.nadir) return;
  const { index } = profile;
  const { raysPerScan } = profile.shape;
  const place = index % raysPerScan;
  const before = place > 0 && isKnown(zenithOf(profile, index - 1)) ? index - 1 : index;
  const after = place < raysPerScan - 1 && isKnown(zenithOf(profile, index + 1)) ? index + 1 : index;
  const half = (GRID_COLUMNS * ONE) / 2;
  const columns = wrapColumn(columnOf(profile, after) - columnOf(profile, before) + half) - half;
  let east = scaled(columns, cosine(latitudeOf(profile)));
  let north = rowOf(profile, before) - rowOf(profile, after);
  const excess = max(0, 18 - Math.clz32(max(Math.abs(east), Math.abs(north))));
  east >>= excess;
  north >>= excess;
  const length = squareRoot(east * east + north * north);
  if (length === 0) return;
  const sign = zenithOf(profile, after) < zenithOf(profile, before) ? 512 : -512;
  ground.east = sign * (((((east << 8) / length) | 0) + (east < 0 ? 0 : 1)) >> 1);
  ground.north = sign * (((((north << 8) / length) | 0) + (north < 0 ? 0 : 1)) >> 1);
}

/** In 0.01 degrees. */
export function zenithOf(profile: Profile, index: number): number {
  return Math.abs(toFixed(profile.fields.zenith[index], 100));
}

/** From the equator, in 0.01 degrees. */
function latitudeOf(profile: Profile): number {
  return Math.abs(toFixed(profile.fields.latitude[profile.index], 100));
}

function rowOf(profile: Profile, index: number): number {
  const north = toFixed(profile.fields.latitude[index], CELLS_PER_DEGREE * ONE);
  return clamp((GRID_ROWS * ONE) / 2 - north, 0, GRID_ROWS * ONE - 1);
}

function columnOf(profile: Profile, index: number): number {
  return wrapColumn(
    (GRID_COLUMNS * ONE) / 2 + toFixed(profile.fields.longitude[index], CELLS_PER_DEGREE * ONE),
  );
}

/** Takes a fractional column up to four turns too small. */
export function wrapColumn(column: number): number {
  return (column + 4 * GRID_COLUMNS * ONE) % (GRID_COLUMNS * ONE);
}
