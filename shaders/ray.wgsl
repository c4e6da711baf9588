// The ray in hand. Twin of ray.ts; batch.ts describes the layout.
// Names in capitals, and `Settings`, are declared from their TypeScript definitions by src/gpu/kernels.ts.

struct Shape {
  rayCount: i32,
  levels: i32,
}

struct Ray {
  // The word of its first row, and its half of each word.
  start: i32,
  half: i32,
  // The highest level.
  top: i32,
  flags: i32,
  zenith: i32,
  spread: i32,
  terrain: i32,
  terrainMin: i32,
  terrainMax: i32,
}

@group(0) @binding(0) var<uniform> settings: Settings;
@group(0) @binding(1) var<uniform> shape: Shape;
@group(0) @binding(2) var<storage, read> batch: array<i32>;

var<private> ray: Ray;

fn loadRay(index: i32) {
  let lane = index & (TILE - 1);
  ray.start = ((index - lane) * (ROW_POWER + shape.levels) + lane) >> 1;
  ray.half = lane & 1;
  ray.top = shape.levels - 1;
  ray.flags = row(ROW_FLAGS);
  ray.zenith = row(ROW_ZENITH);
  ray.spread = row(ROW_SPREAD);
  ray.terrain = row(ROW_TERRAIN);
  ray.terrainMin = row(ROW_TERRAIN_MIN);
  ray.terrainMax = row(ROW_TERRAIN_MAX);
}

// The nearest level that exists.
fn within(level: i32) -> i32 {
  return clamp(level, 0, ray.top);
}

// The bin as measured, or MISSING. `level` must exist.
fn sample(level: i32) -> i32 {
  return row(ROW_POWER + level);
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

fn row(number: i32) -> i32 {
  return halfOf(batch[ray.start + number * (TILE / 2)], ray.half);
}
