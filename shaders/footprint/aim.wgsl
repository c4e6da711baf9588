// Step 1: works out how the beam lies on the terrain. Twin of aim.ts.

// Returns whether the DEM covers the beam's centre, and the disc is one that can be summed.
fn aimBeam() -> bool {
  if !ground.isCovered {
    return false;
  }
  let zenith = ray.zenith;
  beam.isFlat = ground.highest - ground.lowest < 16 * settings.levelRelief;
  // Lengths are in 16ths of a metre.
  let height = select(ground.axisHeight, ground.height, beam.isFlat);
  let range = 16 * ray.range - scaled(height, secant(zenith));
  let stepAngle = settings.beamWidth * DISC_SIGMAS / DISC_RADIUS;
  let step = scaled(range, stepAngle) >> 8;
  // Steps are even across the beam, so those toward the satellite are longer on the ground.
  let reach = DISC_RADIUS * scaled(step, secant(zenith));
  beam.upBin = upBinOfHeight(height);
  if step < 16 * AIM_MIN_STEP || reach > 16 * AIM_MAX_REACH || abs(beam.upBin) >= ONE * ONE {
    return false;
  }
  let stepBins = scaled(step, shape.perMetre);
  beam.binsToward = scaled(stepBins, tangent(zenith)) >> 1;
  beam.sag = scaled(stepBins, stepAngle + scaled(step, AIM_TO_ARC)) >> 2;
  let toNadir = scaled(scaled(range, 65536 - cosine(zenith)), shape.perMetre);
  beam.nadirUpBin = (beam.upBin + toNadir + ONE / 2) >> PLACES;
  if beam.isFlat {
    return true;
  }

  beam.height = (height - ground.geoid + 8) >> 4;
  beam.binsUp = (scaled(cosine(zenith), shape.perMetre) + 128) >> 8;
  beam.acrossUp = (16 * sine(zenith) + (step >> 1)) / step;
  return layOnGrid(scaled(step, LOOK_UP_TO_CELLS), scaled(reach, LOOK_UP_TO_CELLS));
}

// Finds the disc's tiles, and its steps in them. `step` and `reach` are in fractional rows.
fn layOnGrid(step: i32, reach: i32) -> bool {
  // Over high ground, `lookUpTerrain` has found the direction already.
  if ground.axisHeight == 0 {
    towardSatellite(ray.zenith);
  }
  // A cell's height stands for its centre, and the rim has to hold the rounding and a cell to interpolate from.
  let rowRim = reach + 2 * ONE;
  let columnRim = scaled(reach + ONE / 2, ground.narrowing) + 2 * ONE;
  let top = (ground.row - rowRim) >> PLACES;
  let left = wrapColumn(ground.column - columnRim) >> PLACES;
  // Beyond about 80 degrees of latitude, a disc is wider than a tile.
  if columnRim >= CELLS_PER_DEGREE / 2 * ONE || top < 0 || (ground.east == 0 && ground.north == 0) {
    return false;
  }
  beam.northWest = directory[tileAt(top, left) + ENTRY_HEIGHT];
  beam.northEast = directory[tileAt(top, left + CELLS_PER_DEGREE) + ENTRY_HEIGHT];
  beam.southWest = directory[tileAt(top + CELLS_PER_DEGREE, left) + ENTRY_HEIGHT];
  beam.southEast = directory[tileAt(top + CELLS_PER_DEGREE, left + CELLS_PER_DEGREE) + ENTRY_HEIGHT];
  beam.row = ground.row - ONE / 2 - (top - top % CELLS_PER_DEGREE) * ONE;
  beam.column = wrapColumn(ground.column - ONE / 2 - (left - left % CELLS_PER_DEGREE) * ONE);
  let halfStep = scaled(step, secant(ray.zenith)) >> 1;
  beam.rowToward = -scaled(halfStep, ground.north);
  beam.columnToward = scaled(scaled(halfStep, ground.narrowing), ground.east);
  beam.rowAside = scaled(step, ground.east);
  beam.columnAside = scaled(scaled(step, ground.narrowing), ground.north);
  return true;
}
