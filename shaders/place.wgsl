// Puts a ray's geometry and terrain into bins of its window. Twin of place.ts.

// Returns whether the ray has all that the routine needs. Without a DEM, the source's own terrain serves.
fn placeRay() -> bool {
  let index = profile.index;
  let ellipsoidBin = field(FIELD_ELLIPSOID_BIN, index, ONE);
  let range = abs(field(FIELD_RANGE, index, 1));
  ray.zenith = zenithOf(index);
  if ray.zenith > MAX_ZENITH || !isKnown(ellipsoidBin) || !isKnown(range) {
    return false;
  }
  ray.range = min(range, MAX_RANGE);
  ray.ellipsoid = (profile.lowestBin << PLACES) - ellipsoidBin;

  let hasDem = directory[0] >= 0;
  if hasDem {
    lookUpTerrain(ray.zenith);
  }
  if !ground.isCovered {
    ray.flags |= select(0, FLAG_NO_DEM_COVER, hasDem);
    ground.height = field(FIELD_TERRAIN, index, 16);
    ground.lowest = field(FIELD_TERRAIN_MIN, index, 16);
    ground.highest = field(FIELD_TERRAIN_MAX, index, 16);
    if !isKnown(ground.height) || !isKnown(ground.lowest) || !isKnown(ground.highest) {
      return false;
    }
  }
  ray.terrain = toFine(upBinOfHeight(ground.height));
  ray.terrainMin = toFine(upBinOfHeight(ground.lowest));
  ray.terrainMax = toFine(upBinOfHeight(ground.highest));
  ray.spread = spreadOf();
  return true;
}

// The fractional up-bin of a height in 16ths of a metre above the ellipsoid.
fn upBinOfHeight(height: i32) -> i32 {
  let alongBeam = scaled(clamp(height, -MAX_HEIGHT, MAX_HEIGHT), secant(ray.zenith));
  return ray.ellipsoid + scaled(alongBeam, shape.perMetre);
}

fn toFine(upBin: i32) -> i32 {
  return clamp((upBin + 128) >> 8, -MAX_FINE, MAX_FINE);
}

// The beam's tilt and the pulse add in squares. Both are in 256ths of a bin here.
fn spreadOf() -> i32 {
  let width = scaled(scaled(ray.range, settings.beamWidth) >> 4, shape.perMetre);
  let tilt = (scaled(width, tangent(ray.zenith)) + 8) >> 4;
  var spread = tilt;
  if tilt < 30000 {
    spread = squareRoot(tilt * tilt + settings.pulseSpread * settings.pulseSpread);
  }
  return min((spread + 8) >> 4, MAX_FINE);
}
