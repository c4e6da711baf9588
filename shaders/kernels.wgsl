// The buffers, and the four kernels, each of which runs one invocation for each ray. reference.ts is their twin.
// Names in capitals, `Shape` and `KernelSettings` are declared from their TypeScript definitions by declarations.ts.

@group(0) @binding(0) var<uniform> shape: Shape;
@group(0) @binding(1) var<uniform> settings: KernelSettings;
// The bits of one float32 for each ray, a field after the other.
@group(0) @binding(2) var<storage, read> fields: array<i32>;
// As the file stores them.
@group(0) @binding(3) var<storage, read> profiles: array<i32>;
// A row of one word for each ray, for each bin: its power and its reflectivity. A last row holds the noise.
@group(0) @binding(4) var<storage, read_write> powers: array<i32>;
@group(0) @binding(5) var<storage, read_write> results: array<i32>;
@group(0) @binding(6) var<storage, read> tables: array<i32>;
// The DEM: grids.wgsl describes these two.
@group(0) @binding(7) var<storage, read> directory: array<i32>;
@group(0) @binding(8) var<storage, read> grids: array<i32>;
@group(0) @binding(9) var<storage, read> responses: array<i32>;

// No parameter has a say in this one, so it runs once for a batch, however many searches follow.
@compute @workgroup_size(WORKGROUP)
fn powerKernel(@builtin(global_invocation_id) id: vec3u) {
  let index = i32(id.x);
  if index >= shape.rayCount {
    return;
  }
  loadProfile(index);
  let noise = findNoise();
  powers[shape.windowBins * shape.rayCount + index] = noise;
  for (var upBin = 0; upBin < shape.windowBins; upBin++) {
    let value = stored(profile.lowestBin - upBin);
    powers[upBin * shape.rayCount + index] = joinHalves(powerAboveNoise(value, noise), reflectivityOf(value));
  }
}

@compute @workgroup_size(WORKGROUP)
fn paperKernel(@builtin(global_invocation_id) id: vec3u) {
  if i32(id.x) >= shape.rayCount {
    return;
  }
  loadRay(i32(id.x));
  paperMethod();
  storeAnswer();
}

@compute @workgroup_size(WORKGROUP)
fn footprintKernel(@builtin(global_invocation_id) id: vec3u) {
  if i32(id.x) >= shape.rayCount {
    return;
  }
  loadRay(i32(id.x));
  paperMethod();
  footprintMethod();
  storeAnswer();
}

// This one follows either method, in a batch with extras. No other reads the archive's retrieval.
@compute @workgroup_size(WORKGROUP)
fn precipitationKernel(@builtin(global_invocation_id) id: vec3u) {
  if i32(id.x) >= shape.rayCount {
    return;
  }
  loadProfile(i32(id.x));
  storePrecipitation();
}

// A ray's value of a `FIELD`, as `toFixed` gives it.
fn field(number: i32, index: i32, scale: i32) -> i32 {
  return toFixed(fields[number * shape.rayCount + index], scale);
}

// The same for a `RETRIEVAL` field of the ray in hand. Those follow the others.
fn retrieved(number: i32, scale: i32) -> i32 {
  return field(FIELDS + number, profile.index, scale);
}
