// Step 2: adds the beam's gain at each sample of the ground into the bin of its range. Twin of sum.ts.

// Returns whether the DEM covers the whole disc.
fn sumGround() -> bool {
  model.base = (beam.upBin >> PLACES) - SPAN / 2;
  let centre = beam.upBin - (model.base << PLACES);
  if !beam.isFlat {
    return sumTerrain(centre);
  }
  sumFlat(centre);
  return true;
}

// Over flat ground every line toward the satellite has the same shape, so one is enough.
fn sumFlat(centre: i32) {
  for (var toward = -2 * DISC_RADIUS; toward <= 2 * DISC_RADIUS; toward++) {
    let offAxis = toward * toward;
    let position = centre + toward * beam.binsToward - ((offAxis * beam.sag) >> 9);
    deposit(position, tables[TABLE_GAINS + offAxis] << 1);
  }
}

fn sumTerrain(centre: i32) -> bool {
  var lowest = 0;
  for (var aside = -DISC_RADIUS; aside <= DISC_RADIUS; aside++) {
    let chord = tables[TABLE_CHORDS + abs(aside)];
    let lineRow = beam.row + aside * beam.rowAside;
    let lineColumn = beam.column + aside * beam.columnAside;
    for (var toward = -chord; toward <= chord; toward += 2) {
      let height = heightAt(lineRow + toward * beam.rowToward, lineColumn + toward * beam.columnToward);
      lowest = min(lowest, height);
      let rise = height - beam.height;
      // In sixteenths of a step. Ground that rises moves across the beam, away from the satellite's side.
      let across = 8 * toward - ((rise * beam.acrossUp) >> PLACES);
      let offAxis = min(((across * across + 32) >> 6) + 4 * aside * aside, GAIN_STEPS - 1);
      let position = centre + toward * beam.binsToward + ((rise * beam.binsUp) >> 4) - ((offAxis * beam.sag) >> 9);
      deposit(position, tables[TABLE_GAINS + offAxis]);
    }
  }
  return lowest >= LOWEST_GROUND;
}

// Bilinear, in metres. The fractions have 6 bits each, which keeps the sum within 31.
fn heightAt(row: i32, column: i32) -> i32 {
  let top = row >> PLACES;
  let left = column >> PLACES;
  let south = (row >> (PLACES - 6)) & 63;
  let east = (column >> (PLACES - 6)) & 63;
  let upper = cellAt(top, left) * (64 - east) + cellAt(top, left + 1) * east;
  let lower = cellAt(top + 1, left) * (64 - east) + cellAt(top + 1, left + 1) * east;
  return (upper * (64 - south) + lower * south) >> 12;
}

// Of a cell in the beam's 2 x 2 tiles.
fn cellAt(row: i32, column: i32) -> i32 {
  return gridValue(cellIndex(row, column));
}

// Where that cell stands in `grids`.
fn cellIndex(row: i32, column: i32) -> i32 {
  let side = CELLS_PER_DEGREE;
  let north = select(beam.northEast - side, beam.northWest, column < side);
  let south = select(beam.southEast - side, beam.southWest, column < side) - side * side;
  return select(south, north, row < side) + row * side + column;
}

// Shares `gain` between the two cells around `position`.
fn deposit(position: i32, gain: i32) {
  let cell = clamp(position >> PLACES, 0, SPAN - 2);
  let upper = (gain * ((position >> (PLACES - 6)) & 63)) >> 6;
  sums[cell] += gain - upper;
  sums[cell + 1] += upper;
}
