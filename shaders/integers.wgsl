// Arithmetic that rounds the same way in JavaScript and in WGSL. Twin of integers.ts.

// The whole number nearest to a float32 times `scale`, which has at most 7 significant bits. It takes the
// float's bits: 24 of the significand times those 7 fit in a word, so one product and one shift are exact.
fn toFixed(bits: i32, scale: i32) -> i32 {
  let exponent = (bits >> 23) & 255;
  let fraction = bits & 0x7fffff;
  let sign = select(1, -1, bits < 0);
  let zeros = countLeadingZeros(scale);
  let product = sign * (fraction | 0x800000) * i32((u32(scale) << u32(zeros)) >> 25);
  let shift = 125 + zeros - exponent;
  let rounded = clamp(((product >> u32(clamp(shift - 1, 0, 31))) + 1) >> 1, -LIMIT, LIMIT);
  return select(select(rounded, sign * LIMIT, shift < 1), NOT_A_NUMBER, exponent == 255 && fraction != 0);
}

// Whether `toFixed` was given a number, and one within its reach.
fn isKnown(fixed: i32) -> bool {
  return abs(fixed) < LIMIT;
}

// `value` times `factor` / 65,536, rounded down, from their halves.
fn scaled(value: i32, factor: i32) -> i32 {
  let low = factor & 0xffff;
  return value * (factor >> 16) + (value >> 16) * low + i32((u32(value & 0xffff) * u32(low)) >> 16);
}

// The nearest bin to a position in fine steps.
fn toUpBin(fine: i32) -> i32 {
  return (fine + FINE / 2) >> 4;
}

// `share` parts in 256 of `value`, rounded down.
fn part(value: i32, share: i32) -> i32 {
  return (value * share) >> 8;
}

// Rounded down. The float root is only a guess, which may be off by one.
fn squareRoot(value: i32) -> i32 {
  let guess = i32(sqrt(f32(value)));
  return guess + i32((guess + 1) * (guess + 1) <= value) - i32(guess * guess > value);
}

// The first or the second of the two 16-bit integers in a word.
fn halfOf(word: i32, half: i32) -> i32 {
  return select(word << 16, word, half == 1) >> 16;
}

fn joinHalves(first: i32, second: i32) -> i32 {
  return (first & 0xffff) | (second << 16);
}
