// From stored values to power, four bins at a time. The shader converts a ray's whole window first. Most searches
// end far below its top, so here `powers` holds one ray, and only as far up as the searches have reached.

/** Most searches end this far above the terrain: so many spreads of the surface's echo, and so many bins. */
const NEAR_SPREADS = 5;
const NEAR_BINS = 9;
/** Beyond that, this many bins more are converted than a search asks for. */
const BINS_AHEAD = 8;

/** How many up-bins `powers` holds, and how many of those are known to lie below the first missing one. */
let convertedBins = 0;
let measuredBins = 0;

/** No `powerKernel` has run, so a ray's work starts here. */
@inline function savedNoise(): i32 {
  convertedBins = measuredBins = 0;
  return findNoise();
}

@inline function sample(upBin: i32): i32 {
  if (upBin >= convertedBins) convertUpTo(upBin);
  return powers[upBin];
}

@inline function power(upBin: i32): i32 {
  return u32(upBin) < u32(measuredBins) ? powers[upBin] : shader_power(upBin);
}

@inline function reflectivity(upBin: i32): i32 {
  return reflectivityOf(stored(profile.lowestBin - upBin));
}

@inline function stored(bin: i32): i32 {
  const at = profile.start + (bin - 1) * shape.bandCount;
  if (shape.encoding != ENCODING_RECEIVED_POWER) return toFixed(profiles[at], 100);
  return load<i16>(changetype<usize>(profiles) + 2 * at);
}

/** `stored` of four reflectivities from `bin` on, in one band or two. NaN and huge values become codes. */
@inline function storedReflectivities(bin: i32, start: usize, bandCount: i32): v128 {
  const address = start + 4 * bandCount * (bin - 1);
  let values = v128.load(address);
  if (bandCount == 2) values = i32x4.shuffle(values, v128.load(address, 16), 0, 2, 4, 6);
  values = f32x4.pmin(f32x4.splat(40_000), f32x4.pmax(f32x4.splat(-40_000), values));
  return i32x4.shuffle(roundHundredths(values), roundHundredths(swapHalves(values)), 0, 2, 4, 6);
}

/** Of the first two lanes, into lanes 0 and 2. Near a tie no product has a bit of 2^-30, so that sends ties up. */
@inline function roundHundredths(values: v128): v128 {
  const hundredths = f64x2.mul(f64x2.promote_low_f32x4(values), f64x2.splat(100));
  return f64x2.add(f64x2.add(hundredths, f64x2.splat(2.0 ** -30)), f64x2.splat(ROUNDER));
}

function convertUpTo(upBin: i32): void {
  const near = toUpBin(ray.terrainMax + NEAR_SPREADS * ray.spread) + NEAR_BINS;
  const first = convertedBins;
  const end = (min(max(upBin + BINS_AHEAD, near), ray.top) + 4) & ~3;
  convertedBins = end;
  let isWhole: bool;
  if (shape.encoding == ENCODING_REFLECTIVITY && shape.bandCount <= 2) isWhole = convertReflectivities(first, end);
  else if (shape.encoding == ENCODING_RECEIVED_POWER && shape.bandCount == 1) isWhole = convertReceivedPowers(first, end);
  else isWhole = convertOneByOne(first, end);
  if (measuredBins != first) return;
  let measured = isWhole ? end : first;
  while (measured < end && powers[measured] != MISSING) measured++;
  measuredBins = min(measured, ray.top + 1);
}

/** These three do `powerAboveNoise` for the up-bins from `first` up to `end`, and say whether none is missing. */
function convertReflectivities(first: i32, end: i32): bool {
  const start = profiles.address(profile.start);
  const bandCount = shape.bandCount;
  const firstOfFour = profile.lowestBin - 3;
  const shift = i32x4.splat(FAINTEST - ray.noise);
  const withNoise = changetype<Words>(tables.address(TABLE_WITH_NOISE));
  let anyMissing = i32x4.splat(0);
  let upBin = first;
  do {
    const downward = storedReflectivities(firstOfFour - upBin, start, bandCount);
    const values = i32x4.shuffle(downward, downward, 3, 2, 1, 0);
    const isCode = i32x4.gt_s(i32x4.abs(values), i32x4.splat(-REFLECTIVITY_CODES - 1));
    const isMissing = v128.andnot(isCode, i32x4.eq(values, i32x4.splat(AT_NOISE_LEVEL)));
    const indexes = clampLanes(i32x4.add(values, shift), 0, FAINTEST + MAX_POWER);
    v128.store(powers.address(upBin), v128.bitselect(i32x4.splat(MISSING), withNoise.gather(indexes), isMissing));
    anyMissing = v128.or(anyMissing, isMissing);
  } while ((upBin += 4) < end);
  return !v128.any_true(anyMissing);
}

function convertReceivedPowers(first: i32, end: i32): bool {
  const lowestFour = changetype<usize>(profiles) + 2 * (profile.start + profile.lowestBin - 4);
  let anyMissing = i32x4.splat(0);
  let upBin = first;
  do {
    const downward = v128.load16x4_s(lowestFour - 2 * upBin);
    const values = i32x4.shuffle(downward, downward, 3, 2, 1, 0);
    const isMissing = i32x4.le_s(values, i32x4.splat(POWER_CODES));
    const aboveNoise = clampLanes(i32x4.sub(values, i32x4.splat(ray.noise)), MIN_POWER, MAX_POWER);
    v128.store(powers.address(upBin), v128.bitselect(i32x4.splat(MISSING), aboveNoise, isMissing));
    anyMissing = v128.or(anyMissing, isMissing);
  } while ((upBin += 4) < end);
  return !v128.any_true(anyMissing);
}

function convertOneByOne(first: i32, end: i32): bool {
  for (let upBin = first; upBin < end; upBin++)
    powers[upBin] = powerAboveNoise(stored(profile.lowestBin - min(upBin, ray.top)), ray.noise);
  return false;
}

@inline function clampLanes(lanes: v128, least: i32, most: i32): v128 {
  return i32x4.min_s(i32x4.max_s(lanes, i32x4.splat(least)), i32x4.splat(most));
}

function noiseFromClearAir(): i32 {
  const bandCount = shape.bandCount;
  if (bandCount > 2) return shader_noiseFromClearAir();
  const start = profiles.address(profile.start);
  const last = shape.clearTo;
  let deepest = i32x4.splat(0);
  let sum = i32x4.splat(0);
  let count = i32x4.splat(0);
  let bin = shape.clearFrom + 1;
  do {
    const depths = i32x4.sub(i32x4.splat(NOISE_CEILING), storedReflectivities(bin, start, bandCount));
    let isClear = v128.and(i32x4.gt_s(depths, i32x4.splat(0)), i32x4.lt_s(depths, i32x4.splat(NOISE_DEEPEST)));
    if (bin + 3 > last) isClear = v128.and(isClear, i32x4.le_s(fourFrom(bin), i32x4.splat(last)));
    const clearDepths = v128.and(depths, isClear);
    deepest = i32x4.max_s(deepest, clearDepths);
    sum = i32x4.add(sum, clearDepths);
    // A true lane is -1.
    count = i32x4.sub(count, isClear);
  } while ((bin += 4) <= last);
  return noiseFromDepths(greatestLane(deepest), sumOfLanes(sum), sumOfLanes(count));
}

/** With its up-bin in the low bits of each power, one maximum finds the strongest bin, and of equals the highest. */
function strongest(low: i32, high: i32): i32 {
  const first = within(low);
  const last = max(first, within(high));
  if (last >= convertedBins) convertUpTo(last);
  const lastOfAll = i32x4.splat(last);
  const weakest = i32x4.splat(i32.MIN_VALUE);
  let best = weakest;
  let upBin = first;
  do {
    const upBins = fourFrom(upBin);
    const keys = v128.or(i32x4.shl(v128.load(powers.address(upBin)), 16), upBins);
    best = i32x4.max_s(best, v128.bitselect(weakest, keys, i32x4.gt_s(upBins, lastOfAll)));
  } while ((upBin += 4) <= last);
  return greatestLane(best) & 0xffff;
}
