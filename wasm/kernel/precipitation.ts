// The search for precipitation reads a ray's whole column, most of which is clear air.

/** Longer runs are sought by their first bins only. */
const LONGEST_RUN = 16;

/** Starts the shader's search at the first run of bins that is long and strong enough to be an echo. */
function topAloft(ceiling: i32): i32 {
  if (shape.bandCount > select(1, 2, shape.encoding == ENCODING_RECEIVED_POWER)) return shader_topAloft(ceiling);
  const length = min(binsIn(DETECT_LENGTH), LONGEST_RUN);
  const threshold = clean.noise + (shape.encoding == ENCODING_REFLECTIVITY ? quietSignal() : DETECT_POWER);
  for (let first = ceiling; first <= clean.bottom; first += 65 - length) {
    const echoes = binsOver(threshold, first, min(64, clean.bottom + 1 - first));
    let runs = echoes;
    for (let further: u64 = 1; further < u64(length); further++) runs &= echoes >> further;
    if (runs != 0) return shader_topAloft(first + i32(ctz(runs)));
  }
  return 0;
}

/** A bit for each of `count` bins from `first`. It is set wherever `stored` is a number over `threshold`, or nearly. */
@inline function binsOver(threshold: i32, first: i32, count: i32): u64 {
  const isHalf = shape.encoding == ENCODING_RECEIVED_POWER;
  const isTwoBands = shape.bandCount == 2;
  const stride = select(2, 4 * shape.bandCount, isHalf);
  const least = f32x4.splat(f32(threshold) / select<f32>(1, 100, isHalf));
  let address = changetype<usize>(profiles) + select(2, 4, isHalf) * profile.start + stride * (first - 1);
  let bits: u64 = 0;
  let bin = 0;
  do {
    let values = v128.load(address);
    if (isTwoBands) values = i32x4.shuffle(values, v128.load(address, 16), 0, 2, 4, 6);
    else if (isHalf) values = f32x4.convert_i32x4_s(i32x4.extend_low_i16x8_s(values));
    bits |= u64(i32x4.bitmask(f32x4.gt(values, least))) << bin;
    address += 4 * stride;
  } while ((bin += 4) < count);
  return bits;
}

let quietIndex = 0;

/** The strongest signal, in 0.01 dB over the noise, that with the noise does not exceed `DETECT_POWER`. */
@inline function quietSignal(): i32 {
  while (tables[TABLE_WITH_NOISE + quietIndex + 1] <= DETECT_POWER) quietIndex++;
  return quietIndex - FAINTEST;
}
