/** Step 2: adds the beam's gain at each sample of the ground into the level of its range. Twin of `sum.wgsl`. */
import { CELLS_PER_DEGREE } from '../grids.js';
import { max, min, PLACES } from '../integers.js';
import { CHORDS, DISC_RADIUS, GAIN_STEPS, GAINS } from './disc.js';
import { type Beam, type Model, SPAN } from './model.js';

// `*` can give -0 or overflow, and V8 then does a whole loop in floats. This is WGSL's product of two i32.
const imul = Math.imul;

/** Ground lower than this, in metres, is a cell without cover or next to one. */
export const LOWEST_GROUND = -1000;

/** Returns whether the DEM covers the whole disc. */
export function sumGround(model: Model): boolean {
  const { beam, sums } = model;
  model.base = (beam.level >> PLACES) - SPAN / 2;
  const centre = beam.level - (model.base << PLACES);
  sums.fill(0);
  if (!beam.isLevel) return sumTerrain(beam, sums, centre);
  // Over level ground every line toward the satellite has the same shape, so one is enough.
  for (let toward = -2 * DISC_RADIUS; toward <= 2 * DISC_RADIUS; toward++) {
    const offAxis = imul(toward, toward);
    const position = centre + imul(toward, beam.levelToward) - (imul(offAxis, beam.sag) >> 9);
    deposit(sums, position, GAINS[offAxis] << 1);
  }
  return true;
}

function sumTerrain(beam: Beam, sums: Int32Array, centre: number): boolean {
  const { rowToward, columnToward, levelToward, levelUp, acrossUp, sag, height: axisHeight } = beam;
  for (let aside = -DISC_RADIUS; aside <= DISC_RADIUS; aside++) {
    const chord = CHORDS[Math.abs(aside)];
    const lineRow = beam.row + imul(aside, beam.rowAside);
    const lineColumn = beam.column + imul(aside, beam.columnAside);
    const asideSquared = imul(4 * aside, aside);
    for (let toward = 0 - chord; toward <= chord; toward += 2) {
      const row = (lineRow + imul(toward, rowToward)) | 0;
      const column = (lineColumn + imul(toward, columnToward)) | 0;
      const height = heightAt(beam, row, column);
      if (height < LOWEST_GROUND) return false;
      const rise = (height - axisHeight) | 0;
      // In sixteenths of a step. Ground that rises moves across the beam, away from the satellite's side.
      const across = (toward << 3) - (imul(rise, acrossUp) >> PLACES);
      const offAxis = min(((imul(across, across) + 32) >> 6) + asideSquared, GAIN_STEPS - 1);
      const position =
        centre + imul(toward, levelToward) + (imul(rise, levelUp) >> 4) - (imul(offAxis, sag) >> 9);
      deposit(sums, position | 0, GAINS[offAxis]);
    }
  }
  return true;
}

/** Bilinear, in metres. The fractions have 6 bits each, which keeps the sum within 31. */
function heightAt(beam: Beam, row: number, column: number): number {
  const top = row >> PLACES;
  const left = column >> PLACES;
  const south = (row >> (PLACES - 6)) & 63;
  const east = (column >> (PLACES - 6)) & 63;
  const upper = imul(cellAt(beam, top, left), 64 - east) + imul(cellAt(beam, top, left + 1), east);
  const lower = imul(cellAt(beam, top + 1, left), 64 - east) + imul(cellAt(beam, top + 1, left + 1), east);
  return (imul(upper, 64 - south) + imul(lower, south)) >> 12;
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
  sums[cell] += gain - upper;
  sums[cell + 1] += upper;
}
