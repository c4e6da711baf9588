// Arithmetic that rounds the same way in JavaScript and in WGSL. Twin of integers.ts.

// The nearest level to a position in fine steps.
fn toLevel(fine: i32) -> i32 {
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
