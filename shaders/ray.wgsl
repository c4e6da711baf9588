// The ray in hand. Twin of ray.ts.

struct Ray {
  // The highest level.
  top: i32,
  flags: i32,
  // The last `STEP` that placed the bottom.
  decidedBy: i32,
  // In hundredths of the profile's unit.
  noise: i32,
  // In 0.01 degrees, and in metres to the ellipsoid.
  zenith: i32,
  range: i32,
  // The fractional level of the ellipsoid.
  ellipsoid: i32,
  // Standard deviation in range of a level surface's echo, in fine steps.
  spread: i32,
  // The terrain at the footprint, and the paper's HD_min and HD_max, in fine steps above level 0.
  terrain: i32,
  terrainMin: i32,
  terrainMax: i32,
}

var<private> ray: Ray;

fn loadRay(index: i32) {
  loadProfile(index);
  ray.top = shape.levels - 1;
  ray.noise = powers[shape.levels * shape.rayCount + index];
  if !isKnown(ray.noise) || !placeRay() {
    ray.flags = FLAG_MISSING_RAY;
  }
}

// Notes the step that chose `level`, and hands that on.
fn decide(step: i32, level: i32) -> i32 {
  ray.decidedBy = step;
  return level;
}

// The nearest level that exists.
fn within(level: i32) -> i32 {
  return clamp(level, 0, ray.top);
}

// The bin as measured, or MISSING. `level` must exist.
fn sample(level: i32) -> i32 {
  return halfOf(powers[level * shape.rayCount + profile.index], 0);
}

// The same in 0.01 dBZ, as the file has it.
fn reflectivity(level: i32) -> i32 {
  return halfOf(powers[level * shape.rayCount + profile.index], 1);
}

// Beyond the window the nearest level stands in, and for a missing bin the stronger of its neighbours.
fn power(level: i32) -> i32 {
  let measured = sample(within(level));
  if measured != MISSING {
    return measured;
  }
  ray.flags |= FLAG_MISSING_BINS;
  return max(sample(within(level - 1)), sample(within(level + 1)));
}

// How much the power rises toward the ground over the baseline above `level`.
fn slope(level: i32) -> i32 {
  return power(level) - power(level + settings.slopeBaseline);
}

// HD_max - HD_min, in fine steps.
fn relief() -> i32 {
  return max(0, ray.terrainMax - ray.terrainMin);
}

// Level 1B shows it in the power, and Level 2A has a flag.
fn isSaturated(surface: i32) -> bool {
  if shape.encoding == ENCODING_RECEIVED_POWER {
    return sample(surface) + ray.noise > SATURATION;
  }
  let flag = field(FIELD_SATURATION, profile.index, 1);
  return flag == 1 || flag == 2;
}
