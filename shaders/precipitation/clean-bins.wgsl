// The bins above a ray's bottom, and which of them hold a sidelobe echo or a hole. Twin of clean-bins.ts.
// Here bins are the file's own: 1-based, and counted toward the ground. Powers and reflectivities are in 0.01 dB.

struct CleanBins {
  bottom: i32,
  noise: i32,
  // The nadir's echo may lie in these bins. `spotLast` is MISSING until they are first needed.
  spotFirst: i32,
  spotLast: i32,
  isSpotSharp: bool,
  // In a walk downward: the reflectivities of the last three usable bins, and the last bin of the last hole.
  above1: i32,
  above2: i32,
  above3: i32,
  holeLast: i32,
}

var<private> clean: CleanBins;

// The nearest number of bins, and at least one.
fn binsIn(metres: i32) -> i32 {
  return max(1, (scaled(metres, shape.perMetre) + 128) >> 8);
}

// Above noise. A missing bin counts as noise.
fn powerAt(bin: i32) -> i32 {
  return max(0, powerOf(stored(bin)));
}

fn powerOf(value: i32) -> i32 {
  return powerAboveNoise(value, clean.noise);
}

// Of a stored value in Level 2A. Codes count as the weakest echo that the receiver tells from noise.
fn signalOf(value: i32) -> i32 {
  return max(reflectivityOf(value), clean.noise - NOISE_ONE_COUNT);
}

// The echo from nadir arrives at the range that equals the satellite's height above the ground there.
fn placeSpot() {
  let nadir = nadirRay();
  let zenith = zenithOf(profile.index);
  let range = min(abs(field(FIELD_RANGE, profile.index, 1)), MAX_RANGE);
  let aside = min(scaled(range, sine(zenith)) >> 4, 30000);
  let nearer = scaled(range, 65536 - cosine(zenith)) - aside * aside / SIDELOBE_CURVATURE;
  let lowest = clamp(field(FIELD_TERRAIN_MIN, nadir, 1), -MAX_HEIGHT, MAX_HEIGHT);
  let highest = clamp(field(FIELD_TERRAIN_MAX, nadir, 1), -MAX_HEIGHT, MAX_HEIGHT);
  // In 256ths of a bin, and rounded by the shifts below.
  let ellipsoid = (field(FIELD_ELLIPSOID_BIN, profile.index, ONE) >> (PLACES - 8)) + 128;
  clean.spotFirst = (ellipsoid - scaled(nearer + highest + SIDELOBE_BEFORE, shape.perMetre)) >> 8;
  clean.spotLast = max(0, (ellipsoid - scaled(nearer + lowest - SIDELOBE_BEYOND, shape.perMetre)) >> 8);
  clean.isSpotSharp = highest - lowest < SIDELOBE_FLAT_RELIEF;
}

// The ray of the same scan that is nearest to the vertical, of those with terrain. Else the ray in hand.
fn nadirRay() -> i32 {
  let index = profile.index;
  let first = index - index % shape.raysPerScan;
  let last = first + shape.raysPerScan - 1;
  var nadir = index;
  var least = zenithOf(index);
  for (var step = -1; step <= 1; step += 2) {
    for (var other = index + step; other >= first && other <= last; other += step) {
      let zenith = zenithOf(other);
      if !isKnown(zenith) {
        continue;
      }
      if zenith >= least {
        break;
      }
      least = zenith;
      nadir = other;
    }
  }
  return select(index, nadir, isKnown(field(FIELD_TERRAIN_MIN, nadir, 1)));
}

// Whether a bin of this power is where the nadir's echo can be, and stands out from the bins on both sides.
fn isSidelobe(bin: i32, echo: i32) -> bool {
  if echo < SIDELOBE_LEAST_EXCESS {
    return false;
  }
  if clean.spotLast == MISSING {
    placeSpot();
  }
  let reach = binsIn(SIDELOBE_REACH);
  if bin < clean.spotFirst || bin > clean.spotLast + reach {
    return false;
  }
  if clean.isSpotSharp && bin <= clean.spotLast {
    // A spot that runs into the mainlobe's clutter is judged by its upper side alone.
    let upper = clean.spotFirst - 1;
    let lower = select(upper, min(clean.spotLast + 2, clean.bottom), clean.spotLast < clean.bottom);
    if standsOut(echo, upper, lower) {
      return true;
    }
  }
  if bin + reach > clean.bottom {
    // The bottom hides the lower side. Shallow rain is deeper or weaker, or it does not fall off before the clutter.
    let isShort = echo >= SIDELOBE_LEAST_CUT && standsOut(echo, bin - reach, clean.bottom - reach);
    return isShort && fallsAgain(bin, echo);
  }
  // A hole under a bright band must not pass for its lower side, so that is taken at two places.
  let near = min(bin + reach + 1, clean.bottom);
  return standsOut(echo, bin - reach, near) && standsOut(echo, near, min(near + 2, clean.bottom));
}

// Each side is the mean power of a bin and the one above it.
fn standsOut(echo: i32, one: i32, other: i32) -> bool {
  let side = max(meanOfTwo(one), meanOfTwo(other));
  return echo - side >= min(SIDELOBE_LEAST_EXCESS + side + (side >> 1), SIDELOBE_MOST_EXCESS);
}

fn fallsAgain(bin: i32, echo: i32) -> bool {
  let last = min(bin + binsIn(SIDELOBE_REACH), shape.binCount);
  for (var next = bin + 1; next <= last; next++) {
    if echo - powerAt(next) >= SIDELOBE_LEAST_EXCESS {
      return true;
    }
  }
  return false;
}

fn meanOfTwo(bin: i32) -> i32 {
  let lower = clamp(bin, 1, shape.binCount);
  return (powerAt(lower) + powerAt(max(1, lower - 1))) >> 1;
}

fn startWalk() {
  clean.above1 = clean.noise - NOISE_ONE_COUNT;
  clean.above2 = clean.above1;
  clean.above3 = clean.above1;
  clean.holeLast = 0;
}

// The `BIN` flag of the next bin in a walk down to `last`. After a usable bin, `above1` is its reflectivity.
fn walkTo(bin: i32, last: i32) -> i32 {
  let value = stored(bin);
  let echo = powerOf(value);
  if echo == MISSING {
    return BIN_MISSING;
  }
  if bin <= clean.holeLast {
    return BIN_HOLE;
  }
  if isSidelobe(bin, echo) {
    return BIN_SIDELOBE_CLUTTER;
  }
  // Only Level 2A has had anything subtracted.
  if shape.encoding != ENCODING_REFLECTIVITY {
    return BIN_USABLE;
  }
  let signal = signalOf(value);
  // The weaker of two bins stands for the rain, so that a bright band's peak does not.
  var rain = min(clean.above1, clean.above2);
  let higher = min(clean.above2, clean.above3);
  let isSlow = higher - signal >= HOLE_SLOW_DROP;
  if isSlow {
    rain = max(rain, higher);
  }
  if (isSlow || rain - signal >= HOLE_DROP) && powerOf(rain) - echo >= HOLE_POWER_DROP {
    clean.holeLast = endOfHole(bin, last, rain);
  }
  if bin <= clean.holeLast || isDip(bin, last, signal) {
    return BIN_HOLE;
  }
  clean.above3 = clean.above2;
  clean.above2 = clean.above1;
  clean.above1 = signal;
  return BIN_USABLE;
}

// Where the rain goes on below, one bin of it on each side is enough to show a hole.
fn isDip(bin: i32, last: i32, signal: i32) -> bool {
  let above = max(clean.above1, clean.above2);
  if above - signal < HOLE_DROP || powerOf(above) - powerOf(signal) < HOLE_POWER_DROP {
    return false;
  }
  var below = signal;
  for (var next = bin + 1; next <= min(last, bin + binsIn(HOLE_DIP_REACH)); next++) {
    below = max(below, signalOf(stored(next)));
  }
  return below - signal >= HOLE_DROP && powerOf(below) - powerOf(signal) >= HOLE_POWER_DROP;
}

// The last bin of a hole that starts at `first` under `rain`, or 0 if the gap is too long for one.
fn endOfHole(first: i32, last: i32, rain: i32) -> i32 {
  let limit = first + binsIn(HOLE_LENGTH);
  var bin = first;
  while bin < last && signalOf(stored(bin + 1)) < rain - HOLE_RECOVERY {
    bin++;
    if bin == limit {
      return 0;
    }
  }
  return bin;
}
