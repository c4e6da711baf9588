/** Puts a ray's geometry and terrain into bins of its window. Twin of `place.wgsl`. */
import { QualityFlag } from './flags.js';
import type { Grids } from './grids.js';
import { lookUpTerrain, zenithOf } from './ground.js';
import { clamp, isKnown, min, ONE, PLACES, scaled, squareRoot, toFixed } from './integers.js';
import type { Ray } from './ray.js';
import { secant, tangent } from './tables.js';

/** Beyond this a beam is too slanted for the routine's geometry, in 0.01 degrees. */
export const MAX_ZENITH = 6000;

/** These keep every product within 31 bits: in metres, in 16ths of a metre, and in fine steps. */
export const MAX_RANGE: number = 1 << 24;
export const MAX_HEIGHT: number = 1 << 20;
export const MAX_FINE = 30_000;

/** Returns whether the ray has all that the routine needs. Without `grids`, the source's own terrain serves. */
export function placeRay(ray: Ray, grids: Grids | undefined): boolean {
  const { profile, ground } = ray;
  const { fields, index } = profile;
  const ellipsoidBin = toFixed(fields.ellipsoidBin[index], ONE);
  const range = Math.abs(toFixed(fields.range[index], 1));
  ray.zenith = zenithOf(profile, index);
  if (ray.zenith > MAX_ZENITH || !isKnown(ellipsoidBin) || !isKnown(range)) return false;
  ray.range = min(range, MAX_RANGE);
  ray.ellipsoid = (profile.lowestBin << PLACES) - ellipsoidBin;

  ground.isCovered = false;
  if (grids) lookUpTerrain(ground, profile, grids, ray.zenith);
  if (!ground.isCovered) {
    if (grids) ray.flags |= QualityFlag.noDemCover;
    ground.height = toFixed(fields.terrain[index], 16);
    ground.lowest = toFixed(fields.terrainMin[index], 16);
    ground.highest = toFixed(fields.terrainMax[index], 16);
    if (!isKnown(ground.height) || !isKnown(ground.lowest) || !isKnown(ground.highest)) return false;
  }
  ray.terrain = toFine(upBinOfHeight(ray, ground.height));
  ray.terrainMin = toFine(upBinOfHeight(ray, ground.lowest));
  ray.terrainMax = toFine(upBinOfHeight(ray, ground.highest));
  ray.spread = spreadOf(ray);
  return true;
}

/** The fractional up-bin of a height in 16ths of a metre above the ellipsoid. */
export function upBinOfHeight(ray: Ray, height: number): number {
  const alongBeam = scaled(clamp(height, -MAX_HEIGHT, MAX_HEIGHT), secant(ray.zenith));
  return ray.ellipsoid + scaled(alongBeam, ray.profile.shape.perMetre);
}

function toFine(upBin: number): number {
  return clamp((upBin + 128) >> 8, -MAX_FINE, MAX_FINE);
}

/** The beam's tilt and the pulse add in squares. Both are in 256ths of a bin here. */
function spreadOf(ray: Ray): number {
  const { beamWidth, pulseSpread } = ray.settings;
  const width = scaled(scaled(ray.range, beamWidth) >> 4, ray.profile.shape.perMetre);
  const tilt = (scaled(width, tangent(ray.zenith)) + 8) >> 4;
  const spread = tilt < 30_000 ? squareRoot(tilt * tilt + pulseSpread * pulseSpread) : tilt;
  return min((spread + 8) >> 4, MAX_FINE);
}
