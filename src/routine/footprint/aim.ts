/** Step 1: works out how the beam lies on the terrain. Twin of `aim.wgsl`. */
import { CELLS_PER_DEGREE, tileAt } from '../grids.js';
import { LookUp, towardSatellite, wrapColumn } from '../ground.js';
import { ONE, PLACES, scaled } from '../integers.js';
import { upBinOfHeight } from '../place.js';
import type { Ray } from '../ray.js';
import { cosine, secant, sine, tangent } from '../tables.js';
import { DISC_RADIUS, DISC_SIGMAS, type Model } from './model.js';

export const Aim = {
  /** No disc is wider than this from its centre, in metres. GPM's widest is 9.1 km. */
  maxReach: 11_000,
  /** A step is at least this long, in metres, which keeps the sum's products within 31 bits. */
  minStep: 50,
  /** Turns 16ths of a metre into an angle at the Earth's centre, in radians times 2^24, for `scaled`. */
  toArc: 10_786,
} as const;

/** Returns whether the DEM covers the beam's centre, and the disc is one that can be summed. */
export function aimBeam(ray: Ray, model: Model): boolean {
  const { ground, zenith, settings } = ray;
  const { beam } = model;
  if (!ground.isCovered) return false;
  const { perMetre } = ray.profile.shape;
  beam.isFlat = ground.highest - ground.lowest < 16 * settings.levelRelief;
  // Lengths are in 16ths of a metre.
  const height = beam.isFlat ? ground.height : ground.axisHeight;
  const range = 16 * ray.range - scaled(height, secant(zenith));
  const stepAngle = ((settings.beamWidth * DISC_SIGMAS) / DISC_RADIUS) | 0;
  const step = scaled(range, stepAngle) >> 8;
  // Steps are even across the beam, so those toward the satellite are longer on the ground.
  const reach = DISC_RADIUS * scaled(step, secant(zenith));
  beam.upBin = upBinOfHeight(ray, height);
  if (step < 16 * Aim.minStep || reach > 16 * Aim.maxReach || Math.abs(beam.upBin) >= ONE * ONE) return false;
  const stepBins = scaled(step, perMetre);
  beam.binsToward = scaled(stepBins, tangent(zenith)) >> 1;
  beam.sag = scaled(stepBins, stepAngle + scaled(step, Aim.toArc)) >> 2;
  const toNadir = scaled(scaled(range, 65_536 - cosine(zenith)), perMetre);
  beam.nadirUpBin = (beam.upBin + toNadir + ONE / 2) >> PLACES;
  if (beam.isFlat) return true;

  beam.height = (height - ground.geoid + 8) >> 4;
  beam.binsUp = (scaled(cosine(zenith), perMetre) + 128) >> 8;
  beam.acrossUp = ((16 * sine(zenith) + (step >> 1)) / step) | 0;
  return layOnGrid(ray, model, scaled(step, LookUp.toCells), scaled(reach, LookUp.toCells));
}

/** Finds the disc's tiles, and its steps in them. `step` and `reach` are in fractional rows. */
function layOnGrid(ray: Ray, { beam, grids }: Model, step: number, reach: number): boolean {
  const { ground, zenith } = ray;
  // Over high ground, `lookUpTerrain` has found the direction already.
  if (ground.axisHeight === 0) towardSatellite(ground, ray.profile, zenith);
  // A cell's height stands for its centre, and the rim has to hold the rounding and a cell to interpolate from.
  const rowRim = reach + 2 * ONE;
  const columnRim = scaled(reach + ONE / 2, ground.narrowing) + 2 * ONE;
  const top = (ground.row - rowRim) >> PLACES;
  const left = wrapColumn(ground.column - columnRim) >> PLACES;
  // Beyond about 80 degrees of latitude, a disc is wider than a tile.
  if (columnRim >= (CELLS_PER_DEGREE / 2) * ONE || top < 0 || (ground.east === 0 && ground.north === 0))
    return false;
  beam.northWest = tileAt(grids, top, left).height;
  beam.northEast = tileAt(grids, top, left + CELLS_PER_DEGREE).height;
  beam.southWest = tileAt(grids, top + CELLS_PER_DEGREE, left).height;
  beam.southEast = tileAt(grids, top + CELLS_PER_DEGREE, left + CELLS_PER_DEGREE).height;
  beam.row = ground.row - ONE / 2 - (top - (top % CELLS_PER_DEGREE)) * ONE;
  beam.column = wrapColumn(ground.column - ONE / 2 - (left - (left % CELLS_PER_DEGREE)) * ONE);
  const halfStep = scaled(step, secant(zenith)) >> 1;
  beam.rowToward = -scaled(halfStep, ground.north);
  beam.columnToward = scaled(scaled(halfStep, ground.narrowing), ground.east);
  beam.rowAside = scaled(step, ground.east);
  beam.columnAside = scaled(scaled(step, ground.narrowing), ground.north);
  return true;
}
