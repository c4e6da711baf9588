// The terrain look-up: where a beam meets the DEM, and the paper's box there. Twin of ground.ts.

// Heights are in 16ths of a metre above the ellipsoid.
struct Ground {
  // Where the beam meets it, and the paper's HD_min and HD_max.
  height: i32,
  lowest: i32,
  highest: i32,
  // Whether those come from a DEM. Only then does the rest hold.
  isCovered: bool,
  // Of that place: fractional, in the global grid.
  row: i32,
  column: i32,
  // Of the beam's axis there.
  axisHeight: i32,
  geoid: i32,
  // How many times as many cells a length spans along the parallel as along the meridian, for `scaled`.
  narrowing: i32,
  // The horizontal unit vector toward the satellite, for `scaled`. Set by `towardSatellite`.
  east: i32,
  north: i32,
}

var<private> ground: Ground;

// Sets `ground` from the DEM, if that covers the place.
fn lookUpTerrain(zenith: i32) {
  let footRow = rowOf(profile.index);
  let footColumn = columnOf(profile.index);
  ground.row = footRow;
  ground.column = footColumn;
  ground.narrowing = secant(latitudeOf());
  for (var step = 0; ; step++) {
    let row = ground.row >> PLACES;
    let column = ground.column >> PLACES;
    let tile = tileAt(row, column);
    let cell = cellInTile(row, column);
    let height = gridValue(directory[tile + ENTRY_HEIGHT] + cell);
    if height == NO_COVER {
      return;
    }
    if step == LOOK_UP_STEPS || height < LOOK_UP_LOW_GROUND {
      ground.isCovered = true;
      ground.geoid = geoidAt(tile, row, column);
      ground.height = 16 * height + ground.geoid;
      ground.lowest = 16 * gridValue(directory[tile + ENTRY_BOX_MIN] + cell) + ground.geoid;
      ground.highest = 16 * gridValue(directory[tile + ENTRY_BOX_MAX] + cell) + ground.geoid;
      return;
    }
    // High ground meets the beam before the ellipsoid does, nearer to the track.
    if step == 0 {
      towardSatellite(zenith);
    }
    ground.axisHeight = 16 * min(height, LOOK_UP_HIGH_GROUND);
    let shift = scaled(scaled(ground.axisHeight, tangent(zenith)), LOOK_UP_TO_CELLS);
    ground.row = clamp(footRow - scaled(shift, ground.north), 0, GRID_ROWS * ONE - 1);
    ground.column = wrapColumn(footColumn + scaled(scaled(shift, ground.east), ground.narrowing));
  }
}

// The direction lies along the scan line, on the side where the zenith angle falls. It is rounded to 128ths,
// so that it hardly depends on whether a cut has left the ray one neighbour or two. With none it is 0.
fn towardSatellite(zenith: i32) {
  if zenith < LOOK_UP_NADIR {
    ground.north = 65536;
    return;
  }
  let index = profile.index;
  let place = index % shape.raysPerScan;
  let before = select(index, index - 1, place > 0 && isKnown(zenithOf(index - 1)));
  let after = select(index, index + 1, place < shape.raysPerScan - 1 && isKnown(zenithOf(index + 1)));
  let half = GRID_COLUMNS * ONE / 2;
  let columns = wrapColumn(columnOf(after) - columnOf(before) + half) - half;
  var east = scaled(columns, cosine(latitudeOf()));
  var north = rowOf(before) - rowOf(after);
  let excess = u32(max(0, 18 - countLeadingZeros(max(abs(east), abs(north)))));
  east >>= excess;
  north >>= excess;
  let length = squareRoot(east * east + north * north);
  if length == 0 {
    return;
  }
  let sign = select(-512, 512, zenithOf(after) < zenithOf(before));
  ground.east = sign * ((east * 256 / length + select(1, 0, east < 0)) >> 1);
  ground.north = sign * ((north * 256 / length + select(1, 0, north < 0)) >> 1);
}

// In 0.01 degrees.
fn zenithOf(index: i32) -> i32 {
  return abs(field(FIELD_ZENITH, index, 100));
}

// From the equator, in 0.01 degrees.
fn latitudeOf() -> i32 {
  return abs(field(FIELD_LATITUDE, profile.index, 100));
}

fn rowOf(index: i32) -> i32 {
  let north = field(FIELD_LATITUDE, index, CELLS_PER_DEGREE * ONE);
  return clamp(GRID_ROWS * ONE / 2 - north, 0, GRID_ROWS * ONE - 1);
}

fn columnOf(index: i32) -> i32 {
  return wrapColumn(GRID_COLUMNS * ONE / 2 + field(FIELD_LONGITUDE, index, CELLS_PER_DEGREE * ONE));
}

// Takes a fractional column up to four turns too small.
fn wrapColumn(column: i32) -> i32 {
  return (column + 4 * GRID_COLUMNS * ONE) % (GRID_COLUMNS * ONE);
}
