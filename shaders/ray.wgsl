// The ray in hand. Twin of ray.ts.

struct Ray {
  // The highest up-bin.
  top: i32,
  flags: i32,
  // The last `STEP` that placed the bottom.
  decidedBy: i32,
  // In hundredths of the profile's unit.
  noise: i32,
  // In 0.01 degrees, and in metres to the ellipsoid.
  zenith: i32,
  range: i32,
  // The fractional up-bin of the ellipsoid.
  ellipsoid: i32,
  // Standard deviation in range of a flat surface's echo, in fine steps.
  spread: i32,
  // The terrain at the footprint, and the paper's HD_min and HD_max, in fine steps above up-bin 0.
  terrain: i32,
  terrainMin: i32,
  terrainMax: i32,
}

var<private> ray: Ray;

fn loadRay(index: i32) {
  loadProfile(index);
  ray.top = shape.windowBins - 1;
  ray.noise = savedNoise();
  if !isKnown(ray.noise) || !placeRay() {
    ray.flags = FLAG_MISSING_RAY;
  }
}

// What `powerKernel` got from `findNoise`.
fn savedNoise() -> i32 {
  return powers[shape.windowBins * shape.rayCount + profile.index];
}

// Notes the step that chose `upBin`, and hands that on.
fn decide(step: i32, upBin: i32) -> i32 {
  ray.decidedBy = step;
  return upBin;
}

// The nearest bin that exists.
fn within(upBin: i32) -> i32 {
  return clamp(upBin, 0, ray.top);
}

// The bin as measured, or MISSING. `upBin` must exist.
fn sample(upBin: i32) -> i32 {
  return halfOf(powers[upBin * shape.rayCount + profile.index], 0);
}

// The same in 0.01 dBZ, as the file has it.
fn reflectivity(upBin: i32) -> i32 {
  return halfOf(powers[upBin * shape.rayCount + profile.index], 1);
}

// Beyond the window the nearest bin stands in, and for a missing bin the stronger of its neighbours.
fn power(upBin: i32) -> i32 {
  let measured = sample(within(upBin));
  if measured != MISSING {
    return measured;
  }
  ray.flags |= FLAG_MISSING_BINS;
  return max(sample(within(upBin - 1)), sample(within(upBin + 1)));
}

// How much the power rises toward the ground over the baseline above `upBin`.
fn slope(upBin: i32) -> i32 {
  return power(upBin) - power(upBin + settings.slopeBaseline);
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
