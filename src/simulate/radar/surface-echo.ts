/** The backscatter of sea and land, and its sum over the ground that one beam lights. */
import { NO_COVER } from '../../terrain/grid.js';
import { type Beam, cross, RADIANS, radiiAt } from '../geometry.js';
import { hash, smoothField } from '../random.js';
import { cellOf, type Patch } from '../scene/ground.js';
import { type Instrument, REFERENCE_RANGE } from './instruments.js';

/** Tables of the normalised radar cross-section have this many steps in the sine of the incidence angle. */
const INCIDENCE_STEPS = 1024;

/** Land cover changes over cells of 1/240 degree and repeats after this many, a power of two. */
const COVER_SIDE = 256;
const COVER_PER_DEGREE = 240;

export const fromDecibels = (decibels: number): number => Math.exp(decibels * (Math.LN10 / 10));

function byIncidence(crossSection: (degrees: number, cosine: number) => number): Float32Array {
  return Float32Array.from({ length: INCIDENCE_STEPS + 1 }, (_, step) => {
    const angle = Math.asin(step / INCIDENCE_STEPS);
    return crossSection(angle / RADIANS, Math.cos(angle));
  });
}

/** Mirror-like wave facets with Gaussian slopes, as in a moderate wind, over a weak diffuse return. */
const SEA = byIncidence((degrees, cosine) => {
  const meanSquareSlope = 0.035;
  const facets = Math.exp(-(Math.tan(degrees * RADIANS) ** 2) / meanSquareSlope) / cosine ** 4;
  return fromDecibels(11.4) * facets + fromDecibels(-18) * cosine ** 2;
});

/** Vegetation and rough soil, over smoother ground that is bright when seen squarely. */
const LAND = byIncidence(
  (degrees, cosine) => fromDecibels(-6.8) * cosine ** 2 + fromDecibels(-1.5) * Math.exp(-degrees / 4),
);

/** Still water and flat fields, which shine only within a degree of their normal. */
const GLINT = byIncidence((degrees) => fromDecibels(13) * Math.exp(-((degrees / 0.55) ** 2)));

/** Factors on `LAND` and `GLINT`, `COVER_SIDE` cells square. */
export interface LandCover {
  diffuse: Float32Array;
  glint: Float32Array;
}

export function generateLandCover(seed: number): LandCover {
  const patches = (salt: number, decibels: number): Float32Array =>
    Float32Array.from({ length: COVER_SIDE ** 2 }, (_, index) => {
      const field = (cells: number): number =>
        smoothField(
          hash(seed, salt + cells),
          Math.floor(index / COVER_SIDE) / cells,
          (index % COVER_SIDE) / cells,
        );
      return fromDecibels(decibels * (field(24) + 0.7 * field(4)));
    });
  return { diffuse: patches(100, 3.5), glint: patches(200, 16) };
}

/** The surface is sorted by range into steps this long, in metres. */
export const RANGE_STEP = 16;
/** Step 0 lies this far before the beam's axis meets sea level, in metres. */
export const LEAD = 14_400;
const STEPS = 1200;

/** The sum reaches this many beam widths from the axis, where the two-way gain is below -65 dB. */
const REACH = 1.4;
const GAIN_STEPS = 2048;

/** Two-way gain by squared angle. A real main lobe falls toward its first null faster than a Gaussian. */
const GAIN = Float32Array.from({ length: GAIN_STEPS }, (_, step) => {
  const squared = ((step + 0.5) / GAIN_STEPS) * REACH ** 2;
  return Math.exp(-8 * Math.LN2 * squared * (1 + 0.25 * (squared - 0.25)));
});
/** The integral of `GAIN` over the plane, in square beam widths. */
const GAIN_AREA = (Math.PI * REACH ** 2 * GAIN.reduce((sum, gain) => sum + gain)) / GAIN_STEPS;

/** What one beam sees of the surface, by range step. */
export class SurfaceSum {
  /** Adds up to the cross-section for a flat surface seen from the reference range at nadir. */
  readonly echo = new Float64Array(STEPS);
  /** The share of the beam that ends on the surface. */
  readonly blocked = new Float64Array(STEPS);
  /** Both are zero outside these steps. */
  first = 0;
  last = 0;
  /** Whether part of the beam is off the DEM. Such ground is taken as sea. */
  isOffCover = false;
}

export interface Landscape {
  patch: Patch;
  /** No height in the patch lies outside these. */
  lowest: number;
  highest: number;
  cover: LandCover;
}

/** Sums the antenna pattern over every cell, as a tilted facet. Sea level is `geoid` metres above the ellipsoid. */
export function sumSurface(
  sum: SurfaceSum,
  instrument: Instrument,
  beam: Beam,
  geoid: number,
  { patch, lowest, highest, cover }: Landscape,
): void {
  const echo = sum.echo.fill(0);
  const blocked = sum.blocked.fill(0);
  const { heights, columns, cellsPerDegree } = patch;
  const { diffuse, glint } = cover;
  const centre = cellOf(patch, beam);
  const radii = radiiAt(beam.latitude);
  const cellNorth = (radii.northward * RADIANS) / cellsPerDegree;
  const cellEast = (radii.eastward * Math.cos(beam.latitude * RADIANS) * RADIANS) / cellsPerDegree;
  const curvature = 0.5 / radii.eastward;
  const convergence = Math.tan(beam.latitude * RADIANS) * curvature;

  // The beam's frame: t toward the antenna, a along the track and c across it.
  const [tEast, tNorth, tUp] = beam.toAntenna;
  const [aEast, aNorth, aUp] = beam.alongTrack;
  const [cEast, cNorth, cUp] = cross(beam.toAntenna, beam.alongTrack);
  const alongWidth = instrument.alongTrackWidth * RADIANS;
  const crossWidth = beam.crossTrackWidth * RADIANS;
  const alongScale = GAIN_STEPS / (REACH * alongWidth) ** 2;
  const crossScale = GAIN_STEPS / (REACH * crossWidth) ** 2;
  const perCell = (cellEast * cellNorth) / (GAIN_AREA * alongWidth * crossWidth);
  const { range } = beam;
  const firstRange = range - geoid / tUp - LEAD;

  // The lit ground is a disc, which slides toward the track as the ground rises.
  const radius = (REACH * crossWidth * range) / tUp;
  const slide = (highest - lowest) / 2 / tUp;
  const middle = ((highest + lowest) / 2 + geoid) / tUp;
  const middleRow = centre.row - (middle * tNorth) / cellNorth;
  const middleColumn = centre.column + (middle * tEast) / cellEast;
  const outerRadius = radius + slide * Math.hypot(tEast, tNorth);
  const coverScale = COVER_PER_DEGREE / cellsPerDegree;
  const coverTop = Math.round((90 - patch.north) * COVER_PER_DEGREE);
  const coverLeft = Math.round((patch.west + 360) * COVER_PER_DEGREE);
  const eastSlopeScale = 0.5 / cellEast;
  const northSlopeScale = 0.5 / cellNorth;
  let isOffCover = false;
  let first = STEPS;
  let last = 0;

  const lastRow = middleRow + outerRadius / cellNorth;
  for (let row = Math.ceil(middleRow - outerRadius / cellNorth); row < lastRow; row++) {
    const rowNorth = (centre.row - row - 0.5) * cellNorth;
    const rowCellEast = cellEast * (1 - 2 * convergence * rowNorth);
    const chord = Math.sqrt(Math.max(0, outerRadius ** 2 - ((row - middleRow) * cellNorth) ** 2)) / cellEast;
    const coverRow = ((coverTop + row * coverScale) & (COVER_SIDE - 1)) * COVER_SIDE;
    const lastColumn = Math.floor(middleColumn + chord);
    for (let column = Math.floor(middleColumn - chord); column <= lastColumn; column++) {
      const index = row * columns + column;
      const stored = heights[index];
      const height = stored === NO_COVER ? 0 : stored;
      const east = (column + 0.5 - centre.column) * rowCellEast;
      const north = rowNorth + east * east * convergence;
      const up = height + geoid - (east * east + north * north) * curvature;

      const axial = range - (east * tEast + north * tNorth + up * tUp);
      const along = east * aEast + north * aNorth + up * aUp;
      const across = east * cEast + north * cNorth + up * cUp;
      const nearness = 1 / axial;
      const spread = nearness * nearness;
      const gainStep = (along * along * alongScale + across * across * crossScale) * spread;
      if (gainStep >= GAIN_STEPS) continue;
      if (stored === NO_COVER) isOffCover = true;

      // The facet's normal is (-riseEast, -riseNorth, 1), and its length is the facet's area over the cell's.
      const riseEast = height === 0 ? 0 : rise(heights[index - 1], heights[index + 1]) * eastSlopeScale;
      const riseNorth =
        height === 0 ? 0 : rise(heights[index + columns], heights[index - columns]) * northSlopeScale;
      const facing = tUp - riseEast * tEast - riseNorth * tNorth;
      if (facing <= 0) continue;
      const squaredArea = 1 + riseEast * riseEast + riseNorth * riseNorth;
      const incidence =
        (Math.sqrt(Math.abs(1 - (facing * facing) / squaredArea)) * INCIDENCE_STEPS + 0.5) | 0;
      const cell = coverRow + ((coverLeft + column * coverScale) & (COVER_SIDE - 1));
      const crossSection =
        height === 0 ? SEA[incidence] : LAND[incidence] * diffuse[cell] + GLINT[incidence] * glint[cell];

      const distance = axial + 0.5 * (along * along + across * across) * nearness;
      const step = ((distance - firstRange) * (1 / RANGE_STEP) + 0.5) | 0;
      const weight = GAIN[gainStep | 0] * perCell * spread;
      if (step < first) first = step;
      if (step > last) last = step;
      blocked[step] += weight * facing;
      echo[step] +=
        weight * Math.sqrt(squaredArea) * crossSection * spread * REFERENCE_RANGE * REFERENCE_RANGE;
    }
  }
  sum.first = Math.max(0, first);
  sum.last = Math.min(STEPS - 1, last);
  sum.isOffCover = isOffCover;
}

function rise(from: number, to: number): number {
  return from === NO_COVER || to === NO_COVER ? 0 : to - from;
}
