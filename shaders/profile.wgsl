// From stored values to power above noise. Twin of profile.ts, which explains the up-bins.

struct Profile {
  // Of the ray in the batch.
  index: i32,
  // The file's bin at up-bin 0, 1-based.
  lowestBin: i32,
  // Of the ray's first value in `profiles`.
  start: i32,
}

var<private> profile: Profile;

fn loadProfile(index: i32) {
  profile.index = index;
  profile.start = index * shape.binCount * shape.bandCount + shape.bandIndex;
  let ellipsoid = (field(FIELD_ELLIPSOID_BIN, index, ONE) + ONE / 2) >> PLACES;
  profile.lowestBin = clamp(ellipsoid + shape.binsBelow, shape.windowBins, shape.binCount);
}

// A 1-based bin in hundredths of its unit, as `toFixed` gives them.
fn stored(bin: i32) -> i32 {
  let at = profile.start + (bin - 1) * shape.bandCount;
  let isHalf = shape.encoding == ENCODING_RECEIVED_POWER;
  let word = profiles[select(at, at >> 1, isHalf)];
  return select(toFixed(word, 100), halfOf(word, at & 1), isHalf);
}

// Of a `stored` value, with `noise` in the same unit.
fn powerAboveNoise(value: i32, noise: i32) -> i32 {
  if shape.encoding != ENCODING_REFLECTIVITY {
    let isMissing = select(value <= POWER_CODES, value == NOT_A_NUMBER, shape.encoding == ENCODING_DECIBELS);
    return select(clamp(value - noise, MIN_POWER, MAX_POWER), MISSING, isMissing);
  }
  let power = tables[TABLE_WITH_NOISE + clamp(value - noise + FAINTEST, 0, FAINTEST + MAX_POWER)];
  return select(power, MISSING, abs(value) >= -REFLECTIVITY_CODES && value != AT_NOISE_LEVEL);
}

// Of a `stored` value, in 0.01 dBZ. MISSING for a code, and in profiles of power.
fn reflectivityOf(value: i32) -> i32 {
  return select(MISSING, value, shape.encoding == ENCODING_REFLECTIVITY && abs(value) < -MISSING);
}
