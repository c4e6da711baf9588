// A DEM as the kernels take it. Twin of grids.ts.
//
// `grids` holds tiles' arrays of 16-bit heights, wherever there was room. `directory` starts with the count of the
// batch's tiles, or -1 without a DEM. An `ENTRY` for each follows, in the order of their keys, after one for no cover.

// Of the tile that holds a cell. The column may be up to one turn too large.
fn tileKeyAt(row: i32, column: i32) -> i32 {
  return (row / CELLS_PER_DEGREE) * 360 + (column / CELLS_PER_DEGREE) % 360;
}

// Where its entry starts in `directory`.
fn tileAt(row: i32, column: i32) -> i32 {
  let key = tileKeyAt(row, column);
  var low = 0;
  var high = directory[0];
  while low < high {
    let middle = (low + high + 1) >> 1;
    let isBeyond = directory[1 + middle * ENTRY_WORDS + ENTRY_KEY] > key;
    low = select(middle, low, isBeyond);
    high = select(high, middle - 1, isBeyond);
  }
  return 1 + select(0, low * ENTRY_WORDS, directory[1 + low * ENTRY_WORDS + ENTRY_KEY] == key);
}

// Where a cell stands in its tile's arrays.
fn cellInTile(row: i32, column: i32) -> i32 {
  return (row % CELLS_PER_DEGREE) * CELLS_PER_DEGREE + column % CELLS_PER_DEGREE;
}

// `at` counts heights from the start of `grids`.
fn gridValue(at: i32) -> i32 {
  return halfOf(grids[at >> 1], at & 1);
}

// Bilinear, in 16ths of a metre.
fn geoidAt(tile: i32, row: i32, column: i32) -> i32 {
  let south = row % GEOID_STEP;
  let east = column % GEOID_STEP;
  let node = tile + ENTRY_GEOID +
    (row % CELLS_PER_DEGREE) / GEOID_STEP * GEOID_NODES + (column % CELLS_PER_DEGREE) / GEOID_STEP;
  let upper = directory[node] * (GEOID_STEP - east) + directory[node + 1] * east;
  let lower = directory[node + GEOID_NODES] * (GEOID_STEP - east) + directory[node + GEOID_NODES + 1] * east;
  return (upper * (GEOID_STEP - south) + lower * south) / (GEOID_STEP * GEOID_STEP);
}
