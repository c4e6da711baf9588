// A ray's noise, in hundredths of the profile's unit. Twin of noise.ts.

// Not `isKnown` if the ray has none.
fn findNoise() -> i32 {
  if shape.encoding == ENCODING_DECIBELS {
    return field(FIELD_NOISE, profile.index, 100);
  }
  if shape.encoding == ENCODING_RECEIVED_POWER {
    let power = field(FIELD_NOISE, profile.index, 1);
    return select(NOT_A_NUMBER, power, abs(power) < -POWER_CODES);
  }
  let noise = noiseFromSurface();
  if noise >= NOISE_LEAST && noise <= NOISE_MOST {
    return noise;
  }
  return noiseFromClearAir();
}

// Up to V06, the surface's reflectivity less its signal-to-noise ratio. Not `isKnown` without both.
fn noiseFromSurface() -> i32 {
  let bin = field(FIELD_SURFACE_BIN, profile.index, 1);
  if bin < 1 || bin > shape.binCount {
    return NOT_A_NUMBER;
  }
  let reflectivity = stored(bin);
  let ratio = field(FIELD_NOISE, profile.index, 100);
  return select(NOT_A_NUMBER, reflectivity - ratio, reflectivity > REFLECTIVITY_CODES && ratio != NOT_A_NUMBER);
}

// From the fading that the subtraction leaves in clear air. From V07, its weakest value is one count.
fn noiseFromClearAir() -> i32 {
  var deepest = 0;
  var sum = 0;
  var count = 0;
  for (var bin = shape.clearFrom + 1; bin <= shape.clearTo; bin++) {
    let depth = NOISE_CEILING - stored(bin);
    if depth > 0 && depth < NOISE_DEEPEST {
      deepest = max(deepest, depth);
      sum += depth;
      count++;
    }
  }
  return noiseFromDepths(deepest, sum, count);
}

// From how far the values of clear air lie below `NOISE_CEILING`: the furthest, their sum and their count.
fn noiseFromDepths(deepest: i32, sum: i32, count: i32) -> i32 {
  if count == 0 {
    return NOISE_NOMINAL;
  }
  let weakest = NOISE_CEILING - deepest;
  let mean = NOISE_CEILING - (sum + (count >> 1)) / count;
  let inCounts = max(weakest + NOISE_ONE_COUNT, mean + NOISE_LEAST_GAP);
  return clamp(select(mean + NOISE_FULL_GAP, inCounts, shape.isInCounts != 0), NOISE_LEAST, NOISE_MOST);
}
