// Steps that the shader takes in 32 bits, and that WebAssembly's wider numbers or a cache make shorter.

/** Adding this to a double leaves the nearest whole number in its lower 32 bits. */
const ROUNDER: f64 = 1.5 * 2.0 ** 52;

/** The product is exact in a double. */
@inline function toFixed(bits: i32, scale: i32): i32 {
  const fixed = floor(f64(reinterpret<f32>(bits)) * f64(scale) + 0.5);
  if (abs(fixed) < LIMIT) return i32(reinterpret<i64>(fixed + ROUNDER));
  return fixed > 0 ? LIMIT : fixed < 0 ? -LIMIT : NOT_A_NUMBER;
}

@inline function scaled(value: i32, factor: i32): i32 {
  return i32((i64(value) * i64(factor)) >> 16);
}

/** What `tileAt` last gave, by the low bits of a tile's key. Neighbouring rays lie over the same few tiles. */
const RECENT_TILES = 64;
const recentTiles = changetype<Words>(memory.data(4 * RECENT_TILES, 16));

@inline function tileAt(row: i32, column: i32): i32 {
  const key = tileKeyAt(row, column);
  const slot = key & (RECENT_TILES - 1);
  const tile = recentTiles[slot];
  // It may be from the directory of an earlier batch.
  if (tile > 0 && tile <= 1 + directory[0] * ENTRY_WORDS && directory[tile + ENTRY_KEY] == key) return tile;
  return (recentTiles[slot] = shader_tileAt(row, column));
}
