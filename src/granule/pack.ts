import { FINE, type RayBatch, Row, TILE } from '../routine/batch.js';
import { QualityFlag } from '../routine/flags.js';
import type { Parameters } from '../routine/parameters.js';
import { RADIANS, type RayGeometry, type RaySource, type RayTerrain } from './source.js';

/**
 * The window that the routine sees, in metres along the beam from the ellipsoid. It holds the Dead Sea, and
 * the clutter of the highest summits at the edge of the swath.
 */
const WINDOW_BELOW = 1000;
const WINDOW_ABOVE = 12_000;

/** Beyond this a beam is too slanted for the routine's geometry, in degrees. */
export const MAX_ZENITH = 60;

/** Keeps sums of positions within 16 bits. */
const MAX_FINE = 30_000;

export function windowLevels({ binCount, binSize }: Pick<RaySource, 'binCount' | 'binSize'>): number {
  return Math.min(binCount, Math.round((WINDOW_BELOW + WINDOW_ABOVE) / binSize));
}

/** The standard deviation of the two-way gain in angle, in radians, for a one-way half-power width in degrees. */
export function beamSigma(beamWidth: number): number {
  return (beamWidth * RADIANS) / (4 * Math.sqrt(Math.LN2));
}

/** Places each ray's window and fills the rows before the power. `flags` holds any that are already known. */
export function packGeometry(
  batch: RayBatch,
  { binCount, binSize }: Pick<RaySource, 'binCount' | 'binSize'>,
  { zenith, range, ellipsoidBin }: RayGeometry,
  terrain: RayTerrain & { flags?: Int16Array },
  parameters: Parameters,
): void {
  const { data, lowestBin, levels } = batch;
  const binsBelow = Math.round(WINDOW_BELOW / binSize);
  const beamBins = beamSigma(parameters.beamWidth) / binSize;
  const pulseVariance = parameters.pulseSpread ** 2;
  for (let ray = 0; ray < batch.rayCount; ray++) {
    const start = batch.indexOf(ray, 0);
    const angle = Math.abs(zenith[ray]);
    const sum = range[ray] + ellipsoidBin[ray] + terrain.height[ray] + terrain.min[ray] + terrain.max[ray];
    if (!(angle <= MAX_ZENITH && Number.isFinite(sum))) {
      data[start + Row.flags * TILE] = QualityFlag.missingRay;
      lowestBin[ray] = binCount;
      continue;
    }
    const cosine = Math.cos(angle * RADIANS);
    const beamLength = beamBins * range[ray];
    const tiltVariance = beamLength * beamLength * (1 / (cosine * cosine) - 1);
    const lowest = Math.max(levels, Math.min(binCount, Math.round(ellipsoidBin[ray]) + binsBelow));
    const ellipsoid = (lowest - ellipsoidBin[ray]) * FINE;
    const finePerMetre = FINE / (binSize * cosine);
    lowestBin[ray] = lowest;
    data[start + Row.flags * TILE] = terrain.flags ? terrain.flags[ray] : 0;
    data[start + Row.zenith * TILE] = 100 * angle + 0.5;
    data[start + Row.spread * TILE] = toFine(FINE * Math.sqrt(tiltVariance + pulseVariance));
    data[start + Row.terrain * TILE] = toFine(ellipsoid + terrain.height[ray] * finePerMetre);
    data[start + Row.terrainMin * TILE] = toFine(ellipsoid + terrain.min[ray] * finePerMetre);
    data[start + Row.terrainMax * TILE] = toFine(ellipsoid + terrain.max[ray] * finePerMetre);
  }
}

function toFine(steps: number): number {
  return steps > MAX_FINE ? MAX_FINE : steps < -MAX_FINE ? -MAX_FINE : Math.floor(steps + 0.5);
}

/** Adds a `QualityFlag` to a ray before the kernel runs. */
export function addFlag(batch: RayBatch, ray: number, flag: number): void {
  batch.data[batch.indexOf(ray, Row.flags)] |= flag;
}

/** Power is kept within these, in 0.01 dB above noise, so that no sum of powers overflows. */
const MIN_POWER = -3000;
export const MAX_POWER = 15_000;

export function clampPower(power: number): number {
  return Math.max(MIN_POWER, Math.min(MAX_POWER, power));
}
