/** Step 2: adds the beam's gain at each sample of the ground into the bin of its range. Twin of `sum.wgsl`. */
import { CELLS_PER_DEGREE } from '../grids.js';
import { clamp, min, PLACES } from '../integers.js';
import { type Beam, CHORDS, DISC_RADIUS, GAIN_STEPS, GAINS, type Model, SPAN } from './model.js';

/** Ground lower than this, in metres, is a cell without cover or next to one. */
export const LOWEST_GROUND = -1000;

/** Returns whether the DEM covers the whole disc. */
export function sumGround(model: Model): boolean {
  const { beam, sums } = model;
  model.base = (beam.upBin >> PLACES) - SPAN / 2;
  const centre = beam.upBin - (model.base << PLACES);
  sums.fill(0);
  if (!beam.isFlat) return sumTerrain(model, centre);
  sumFlat(model, centre);
  return true;
}

/** Over flat ground every line toward the satellite has the same shape, so one is enough. */
function sumFlat({ beam, sums }: Model, centre: number): void {
  for (let toward = -2 * DISC_RADIUS; toward <= 2 * DISC_RADIUS; toward++) {
    const offAxis = toward * toward;
    const position = centre + toward * beam.binsToward - ((offAxis * beam.sag) >> 9);
    deposit(sums, position, GAINS[offAxis] << 1);
  }
}

function sumTerrain({ beam, sums }: Model, centre: number): boolean {
  let lowest = 0;
  for (let aside = -DISC_RADIUS; aside <= DISC_RADIUS; aside++) {
    const chord = CHORDS[Math.abs(aside)];
    const lineRow = beam.row + aside * beam.rowAside;
    const lineColumn = beam.column + aside * beam.columnAside;
    for (let toward = -chord; toward <= chord; toward += 2) {
      const height = heightAt(
        beam,
        lineRow + toward * beam.rowToward,
        lineColumn + toward * beam.columnToward,
      );
      lowest = min(lowest, height);
      const rise = height - beam.height;
      // In sixteenths of a step. Ground that rises moves across the beam, away from the satellite's side.
      const across = 8 * toward - ((rise * beam.acrossUp) >> PLACES);
      const offAxis = min(((across * across + 32) >> 6) + 4 * aside * aside, GAIN_STEPS - 1);
      const position =
        centre + toward * beam.binsToward + ((rise * beam.binsUp) >> 4) - ((offAxis * beam.sag) >> 9);
      deposit(sums, position, GAINS[offAxis]);
    }
  }
  return lowest >= LOWEST_GROUND;
}

/** Bilinear, in metres. The fractions have 6 bits each, which keeps the sum within 31. */
function heightAt(beam: Beam, row: number, column: number): number {
  const top = row >> PLACES;
  const left = column >> PLACES;
  const south = (row >> (PLACES - 6)) & 63;
  const east = (column >> (PLACES - 6)) & 63;
  const upper = cellAt(beam, top, left) * (64 - east) + cellAt(beam, top, left + 1) * east;
  const lower = cellAt(beam, top + 1, left) * (64 - east) + cellAt(beam, top + 1, left + 1) * east;
  return (upper * (64 - south) + lower * south) >> 12;
}

/** Of a cell in the beam's 2 x 2 tiles. */
function cellAt(beam: Beam, row: number, column: number): number {
  const side = CELLS_PER_DEGREE;
  const cell = row * side + column;
  if (row < side) return column < side ? beam.northWest[cell] : beam.northEast[cell - side];
  return column < side ? beam.southWest[cell - side * side] : beam.southEast[cell - side * side - side];
}

/** Shares `gain` between the two cells around `position`. */
function deposit(sums: Int32Array, position: number, gain: number): void {
  const cell = clamp(position >> PLACES, 0, SPAN - 2);
  const upper = (gain * ((position >> (PLACES - 6)) & 63)) >> 6;
  sums[cell] += gain - upper;
  sums[cell + 1] += upper;
}
