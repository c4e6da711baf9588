// Predicts a ray's clutter by summing the beam over the terrain. Twin of footprint-model.ts;
// footprints.ts describes the buffers.

struct Model {
  // Of the ray's words in `beams`.
  start: i32,
  // The level of the first cell of the prediction.
  base: i32,
  // The cells that the echo reaches.
  first: i32,
  last: i32,
  // The strongest of `powers`, and what to add to them for 0.01 dB above noise.
  crest: i32,
  scale: i32,
  // How much stronger the clutter may be than that, going by the fit.
  doubt: i32,
}

@group(0) @binding(4) var<storage, read> beams: array<i32>;
@group(0) @binding(5) var<storage, read> terrain: array<i32>;
@group(0) @binding(6) var<storage, read> tables: array<i32>;

var<private> model: Model;
// The sum of gains in each cell, before the receiver.
var<private> sums: array<i32, SPAN>;
// After the receiver, in 0.01 dB on no particular scale.
var<private> powers: array<i32, SPAN>;

// Returns whether the DEM covers the beam.
fn predict(index: i32) -> bool {
  model.start = index * BEAM_WORDS;
  if beam(BEAM_PATCH) == NO_PATCH_UNCOVERED {
    return false;
  }
  model.base = (beam(BEAM_LEVEL) >> BEAM_BITS) - SPAN / 2;
  if isLevel() {
    sumLevelGround();
  } else if !sumTerrain() {
    return false;
  }
  receive();
  return true;
}

fn isLevel() -> bool {
  return beam(BEAM_PATCH) == NO_PATCH_LEVEL;
}

// In 0.01 dB above noise. MISSING where no echo is predicted.
fn clutter(level: i32) -> i32 {
  let cell = level - model.base;
  if cell < model.first || cell > model.last {
    return MISSING;
  }
  return powers[cell] + model.scale;
}

fn beam(word: i32) -> i32 {
  return beams[model.start + word];
}

// Over level ground every line toward the satellite has the same shape, so one is enough.
fn sumLevelGround() {
  let centre = beam(BEAM_LEVEL) - (model.base << BEAM_BITS);
  let levelToward = beam(BEAM_LEVEL_TOWARD);
  let sag = beam(BEAM_SAG);
  for (var toward = -DISC_RADIUS; toward <= DISC_RADIUS; toward++) {
    let offAxis = toward * toward;
    deposit(centre + toward * levelToward - ((offAxis * sag) >> 9), tables[TABLE_GAIN + offAxis]);
  }
}

fn sumTerrain() -> bool {
  let firstCell = beam(BEAM_PATCH);
  let stride = beam(BEAM_STRIDE);
  let middle = vec2i(beam(BEAM_ROW), beam(BEAM_COLUMN));
  let stepToward = vec2i(beam(BEAM_ROW_TOWARD), beam(BEAM_COLUMN_TOWARD));
  let stepAside = vec2i(beam(BEAM_ROW_ASIDE), beam(BEAM_COLUMN_ASIDE));
  let levelToward = beam(BEAM_LEVEL_TOWARD);
  let levelUp = beam(BEAM_LEVEL_UP);
  let axisHeight = beam(BEAM_HEIGHT);
  let acrossUp = beam(BEAM_ACROSS_UP);
  let sag = beam(BEAM_SAG);
  let centre = beam(BEAM_LEVEL) - (model.base << BEAM_BITS);
  var lowest = 0;
  for (var aside = -DISC_RADIUS; aside <= DISC_RADIUS; aside++) {
    let chord = tables[TABLE_CHORD + abs(aside)];
    let line = middle + aside * stepAside;
    for (var toward = -chord; toward <= chord; toward++) {
      let height = heightAt(firstCell, stride, line + toward * stepToward);
      lowest = min(lowest, height);
      let rise = height - axisHeight;
      // In sixteenths of a step. Ground that rises moves across the beam, away from the satellite's side.
      let across = 16 * toward - ((rise * acrossUp) >> BEAM_BITS);
      let offAxis = min(i32(u32(across * across + 128) >> 8) + aside * aside, GAIN_STEPS - 1);
      let position = centre + toward * levelToward + ((rise * levelUp) >> 4) - ((offAxis * sag) >> 9);
      deposit(position, tables[TABLE_GAIN + offAxis]);
    }
    if lowest < LOWEST_GROUND {
      return false;
    }
  }
  return true;
}

// Smooths the sums by the receiver's response, and turns them into decibels.
fn receive() {
  let response = beam(BEAM_RESPONSE);
  var low = 0;
  var high = SPAN - 1;
  while low < high && sums[low] == 0 {
    low++;
  }
  while high > low && sums[high] == 0 {
    high--;
  }
  model.first = max(0, low - RESPONSE_REACH);
  model.last = min(SPAN - 1, high + RESPONSE_REACH);
  model.crest = 0;
  for (var cell = model.first; cell <= model.last; cell++) {
    var total = 0;
    let end = min(high, cell + RESPONSE_REACH);
    for (var source = max(low, cell - RESPONSE_REACH); source <= end; source++) {
      total += scaleDown(sums[source], tables[response + abs(source - cell)]);
    }
    let decibels = toDecibels(total);
    powers[cell] = decibels;
    model.crest = max(model.crest, decibels);
  }
}

// Bilinear, in metres. The fractions have 6 bits each, which keeps the sum within 31.
fn heightAt(firstCell: i32, stride: i32, place: vec2i) -> i32 {
  let cell = firstCell + (place.x >> BEAM_BITS) * stride + (place.y >> BEAM_BITS);
  let south = (place.x >> (BEAM_BITS - 6)) & 63;
  let east = (place.y >> (BEAM_BITS - 6)) & 63;
  return (between(cell, east) * (64 - south) + between(cell + stride, east) * south) >> 12;
}

// 64 times the height that lies `east` 64ths of the way from a cell to the next, which its word also holds.
fn between(cell: i32, east: i32) -> i32 {
  let pair = terrain[cell];
  return halfOf(pair, 0) * (64 - east) + halfOf(pair, 1) * east;
}

// Shares `gain` between the two cells around `position`.
fn deposit(position: i32, gain: i32) {
  let cell = clamp(position >> BEAM_BITS, 0, SPAN - 2);
  let upper = (gain * ((position >> (BEAM_BITS - 6)) & 63)) >> 6;
  sums[cell] += gain - upper;
  sums[cell + 1] += upper;
}

// `value` times `share` / 65,536, in two halves so that nothing overflows.
fn scaleDown(value: i32, share: i32) -> i32 {
  return (value >> 15) * (share >> 1) + (((value & 0x7fff) * share) >> 16);
}

// 10 log10 in 0.01 dB, from the highest bit and the six after it. 0 gives the same as 1.
fn toDecibels(value: i32) -> i32 {
  let zeros = countLeadingZeros(value | 1);
  return 301 * (31 - zeros) + tables[TABLE_DECIBELS + (((value << u32(zeros)) >> 25) & 63)];
}
