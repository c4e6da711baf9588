/** Step 2: adds the beam's gain at each sample of the ground into the bin of its range. Twin of `sum.wgsl`. */
import { CELLS_PER_DEGREE } from '../grids.js';
import { max, min, ONE, PLACES } from '../integers.js';
import { type Beam, CHORDS, DISC_RADIUS, GAIN_STEPS, GAINS, MARGIN, type Model, SPAN } from './model.js';

// `*` can give -0 or overflow, and V8 then does a whole loop in floats. This is WGSL's product of two i32.
const imul = Math.imul;

/** Ground lower than this, in metres, is a cell without cover or next to one. */
export const LOWEST_GROUND = -1000;

/** Returns whether the DEM covers the whole disc. */
export function sumGround(model: Model): boolean {
  const { beam, sums } = model;
  model.base = (beam.upBin >> PLACES) - SPAN / 2;
  const centre = beam.upBin - (model.base << PLACES);
  sums.fill(0);
  if (!beam.isFlat) return sumTerrain(model, centre);
  // Over flat ground every line toward the satellite has the same shape, so one is enough.
  for (let toward = -2 * DISC_RADIUS; toward <= 2 * DISC_RADIUS; toward++) {
    const offAxis = imul(toward, toward);
    const position = centre + imul(toward, beam.binsToward) - (imul(offAxis, beam.sag) >> 9);
    deposit(sums, position, GAINS[offAxis] << 1);
  }
  return true;
}

function sumTerrain(model: Model, centre: number): boolean {
  const { beam, sums } = model;
  const heights = heightsUnder(model);
  const { rowToward, columnToward, binsToward, binsUp, acrossUp, sag, height: axisHeight } = beam;
  for (let aside = -DISC_RADIUS; aside <= DISC_RADIUS; aside++) {
    const chord = CHORDS[Math.abs(aside)];
    const lineRow = beam.row + imul(aside, beam.rowAside);
    const lineColumn = beam.column + imul(aside, beam.columnAside);
    const asideSquared = imul(4 * aside, aside);
    for (let toward = 0 - chord; toward <= chord; toward += 2) {
      const row = (lineRow + imul(toward, rowToward)) | 0;
      const column = (lineColumn + imul(toward, columnToward)) | 0;
      const height = heightAt(heights, row, column);
      if (height < LOWEST_GROUND) return false;
      const rise = (height - axisHeight) | 0;
      // In sixteenths of a step. Ground that rises moves across the beam, away from the satellite's side.
      const across = (toward << 3) - (imul(rise, acrossUp) >> PLACES);
      const offAxis = min(((imul(across, across) + 32) >> 6) + asideSquared, GAIN_STEPS - 1);
      const position =
        centre + imul(toward, binsToward) + (imul(rise, binsUp) >> 4) - (imul(offAxis, sag) >> 9);
      deposit(sums, position | 0, GAINS[offAxis]);
    }
  }
  return true;
}

/**
 * One array that holds the whole disc, which spares the loop the shader's choice among four. If that is the
 * patch, the disc's centre is counted from its corner.
 */
function heightsUnder({ beam, patch }: Model): Int16Array {
  const bottom = (beam.row + beam.rowRim) >> PLACES;
  const right = (beam.column + beam.columnRim) >> PLACES;
  if (bottom < CELLS_PER_DEGREE && right < CELLS_PER_DEGREE) return beam.northWest;
  const top = (beam.row + ONE / 2 - beam.rowRim) >> PLACES;
  const left = (beam.column + ONE / 2 - beam.columnRim) >> PLACES;
  for (let row = top; row <= bottom; row++) {
    const start = imul(row - top, CELLS_PER_DEGREE) - left;
    for (let column = left; column <= right; column++) patch[start + column] = cellAt(beam, row, column);
  }
  beam.row -= top << PLACES;
  beam.column -= left << PLACES;
  return patch;
}

/** Bilinear, in metres. The fractions have 6 bits each, which keeps the sum within 31. */
function heightAt(heights: Int16Array, row: number, column: number): number {
  const cell = (imul(row >> PLACES, CELLS_PER_DEGREE) + (column >> PLACES)) | 0;
  const below = (cell + CELLS_PER_DEGREE) | 0;
  const south = (row >> (PLACES - 6)) & 63;
  const east = (column >> (PLACES - 6)) & 63;
  const upper = (heights[cell] << 6) + imul(heights[(cell + 1) | 0] - heights[cell], east);
  const lower = (heights[below] << 6) + imul(heights[(below + 1) | 0] - heights[below], east);
  return ((upper << 6) + imul(lower - upper, south)) >> 12;
}

/** Of a cell in the beam's 2 x 2 tiles. */
function cellAt(beam: Beam, row: number, column: number): number {
  const side = CELLS_PER_DEGREE;
  const cell = imul(row, side) + column;
  if (row < side) return column < side ? beam.northWest[cell] : beam.northEast[cell - side];
  return column < side ? beam.southWest[cell - side * side] : beam.southEast[cell - side * side - side];
}

/** Shares `gain` between the two cells around `position`. */
function deposit(sums: Int32Array, position: number, gain: number): void {
  const cell = max(0, min(SPAN - 2, position >> PLACES));
  const upper = imul(gain, (position >> (PLACES - 6)) & 63) >> 6;
  sums[cell + MARGIN] += gain - upper;
  sums[cell + MARGIN + 1] += upper;
}
