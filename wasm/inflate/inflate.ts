// Inflates a zlib stream (RFC 1950 and 1951) whose length is known, and undoes HDF5's shuffle.
// The host leaves `SLACK` bytes after the input and the output, so the loops check their bounds once a turn.

export const SLACK = 512;
export const heapStart = __heap_base;

// An entry of a decoding table holds, from its lowest bits: the bits that it takes with any extra ones (8), the
// length of its code (4), its kind (4) and its value (16). An entry of no kind belongs to no code.
const LITERAL: u32 = 0x8000;
const MATCH: u32 = 0x4000;
const END_OF_BLOCK: u32 = 0x2000;
/** The code is longer than the table's index. The value says where the entries for its further bits start. */
const LINK: u32 = 0x1000;

const MAX_CODE_BITS = 15;
const LENGTH_BITS = 11;
const DISTANCE_BITS = 8;
const HEADER_BITS = 7;
const LENGTH_SYMBOLS = 288;
const DISTANCE_SYMBOLS = 32;
const HEADER_SYMBOLS = 19;

const lengthTable = memory.data(4 * ((1 << LENGTH_BITS) + (LENGTH_SYMBOLS << (MAX_CODE_BITS - LENGTH_BITS))), 16);
const distanceTable = memory.data(
  4 * ((1 << DISTANCE_BITS) + (DISTANCE_SYMBOLS << (MAX_CODE_BITS - DISTANCE_BITS))),
  16,
);
/** A byte for each symbol. The last repeat of a damaged header may overhang. */
const codeLengths = memory.data(LENGTH_SYMBOLS + DISTANCE_SYMBOLS + 138);
const nextCodes = memory.data(4 * (MAX_CODE_BITS + 1), 4);
const HEADER_ORDER = memory.data<u8>([16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15]);
/** For each distance under 16, the lanes that repeat that many bytes through a vector. */
const repeatLanes = memory.data(16 * 16, 16);
/** The most whole repeats that fit a vector, in bytes. */
const repeatSteps = memory.data(16);
for (let distance = 1; distance < 16; distance++) {
  for (let lane = 0; lane < 16; lane++) store<u8>(repeatLanes + 16 * distance + lane, lane % distance);
  store<u8>(repeatSteps + distance, 16 - (16 % distance));
}

/** The place in the input, counted in bits, and the end of the input in bytes. */
let inputBit: u64 = 0;
let inputEnd: usize = 0;
let output: usize = 0;

/** Whether the stream is sound and fills `length` bytes exactly. */
export function inflate(stored: usize, storedLength: usize, into: usize, length: usize): bool {
  const header = <u32>bswap(load<u16>(stored));
  // The method must be deflate, with a window of 32 KiB at most and no preset dictionary.
  if ((header & 0x8f20) != 0x0800 || header % 31 != 0) return false;
  inputBit = 8 * <u64>(stored + 2);
  inputEnd = stored + storedLength;
  output = into;
  for (let isLast = false; !isLast; ) {
    if (inputByte() >= inputEnd) return false;
    isLast = take(1) == 1;
    const kind = take(2);
    const isSound =
      kind == 0
        ? copyPlainBlock(into + length)
        : (kind == 1 ? setFixedCodes() : kind == 2 && readCodes()) && decodeBlock(into, into + length);
    if (!isSound) return false;
  }
  return (
    output == into + length && inputByte() + 4 <= inputEnd && bswap(load<u32>(inputByte())) == adler32(into, length)
  );
}

/** The first byte of which no bit is taken. */
function inputByte(): usize {
  return <usize>((inputBit + 7) >> 3);
}

function peek(count: u32): u32 {
  return (load<u32>(<usize>(inputBit >> 3)) >> <u32>(inputBit & 7)) & ((1 << count) - 1);
}

function take(count: u32): u32 {
  const value = peek(count);
  inputBit += count;
  return value;
}

function copyPlainBlock(end: usize): bool {
  const start = inputByte() + 4;
  const length = <usize>load<u16>(start - 4);
  if ((length ^ load<u16>(start - 2)) != 0xffff || start + length > inputEnd || output + length > end) return false;
  memory.copy(output, start, length);
  output += length;
  inputBit = 8 * <u64>(start + length);
  return true;
}

function setFixedCodes(): bool {
  memory.fill(codeLengths, 8, LENGTH_SYMBOLS);
  memory.fill(codeLengths + 144, 9, 112);
  memory.fill(codeLengths + 256, 7, 24);
  memory.fill(codeLengths + LENGTH_SYMBOLS, 5, DISTANCE_SYMBOLS);
  return buildTables(LENGTH_SYMBOLS, DISTANCE_SYMBOLS);
}

/** A block's header gives the lengths of its codes in a code of its own, which borrows the table of distances. */
function readCodes(): bool {
  const lengthCount: u32 = 257 + take(5);
  const distanceCount: u32 = 1 + take(5);
  const headerCount: u32 = 4 + take(4);
  memory.fill(codeLengths, 0, HEADER_SYMBOLS);
  for (let at: u32 = 0; at < headerCount; at++) store<u8>(codeLengths + load<u8>(HEADER_ORDER + at), take(3));
  if (!buildTable(distanceTable, HEADER_BITS, codeLengths, HEADER_SYMBOLS)) return false;
  let filled: u32 = 0;
  while (filled < lengthCount + distanceCount) {
    const entry = load<u32>(distanceTable + 4 * peek(HEADER_BITS));
    const symbol = entry >> 16;
    if (entry == 0 || (symbol == 16 && filled == 0) || inputByte() > inputEnd) return false;
    inputBit += entry & 0xff;
    const length = symbol < 16 ? <u8>symbol : symbol == 16 ? load<u8>(codeLengths + filled - 1) : 0;
    const repeats = symbol < 16 ? 1 : symbol == 16 ? 3 + take(2) : symbol == 17 ? 3 + take(3) : 11 + take(7);
    for (const end = filled + repeats; filled < end; filled++) store<u8>(codeLengths + filled, length);
  }
  return filled == lengthCount + distanceCount && buildTables(lengthCount, distanceCount);
}

function buildTables(lengthCount: u32, distanceCount: u32): bool {
  return (
    buildTable(lengthTable, LENGTH_BITS, codeLengths, lengthCount) &&
    buildTable(distanceTable, DISTANCE_BITS, codeLengths + lengthCount, distanceCount)
  );
}

/** A symbol's kind, value and extra bits. `bits` tells the three alphabets apart. */
function meaningOf(symbol: u32, bits: u32): u32 {
  if (bits == DISTANCE_BITS) {
    if (symbol < 4) return MATCH | ((symbol + 1) << 16);
    const extra = symbol / 2 - 1;
    return symbol < 30 ? MATCH | ((((2 + (symbol % 2)) << extra) + 1) << 16) | extra : 0;
  }
  if (symbol < 256) return LITERAL | (symbol << 16);
  if (symbol == 256) return END_OF_BLOCK;
  if (symbol < 265) return MATCH | ((symbol - 254) << 16);
  if (symbol >= 285) return symbol == 285 ? MATCH | (258 << 16) : 0;
  const extra = (symbol - 261) / 4;
  return MATCH | ((((4 + ((symbol - 261) % 4)) << extra) + 3) << 16) | extra;
}

/** Fills a table that the next `bits` of the input index. Fails if there are more codes than their lengths allow. */
function buildTable(table: usize, bits: u32, lengths: usize, count: u32): bool {
  memory.fill(nextCodes, 0, 4 * (MAX_CODE_BITS + 1));
  for (let symbol: u32 = 0; symbol < count; symbol++) increment(nextCodes + 4 * <u32>load<u8>(lengths + symbol));
  let linkBits: u32 = 0;
  for (let length: u32 = 1, code: u32 = 0; length <= <u32>MAX_CODE_BITS; length++) {
    const codes = load<u32>(nextCodes + 4 * length);
    if (code + codes > 1 << length) return false;
    if (codes > 0 && length > bits) linkBits = length - bits;
    store<u32>(nextCodes + 4 * length, code);
    code = 2 * (code + codes);
  }
  memory.fill(table, 0, 4 << bits);
  let free: u32 = 1 << bits;
  for (let symbol: u32 = 0; symbol < count; symbol++) {
    const length = <u32>load<u8>(lengths + symbol);
    if (length == 0) continue;
    const code = reversed(increment(nextCodes + 4 * length), length);
    const entry = meaningOf(symbol, bits) + (length << 8) + length;
    if (length <= bits) {
      spread(table, bits, code, length, entry);
      continue;
    }
    const link = table + 4 * (code & ((1 << bits) - 1));
    if (load<u32>(link) == 0) {
      store<u32>(link, LINK | (free << 16) | linkBits);
      memory.fill(table + 4 * free, 0, 4 << linkBits);
      free += 1 << linkBits;
    }
    spread(table + 4 * (load<u32>(link) >> 16), linkBits, code >> bits, length - bits, entry);
  }
  return true;
}

function increment(counter: usize): u32 {
  const before = load<u32>(counter);
  store<u32>(counter, before + 1);
  return before;
}

/** The stream holds a code's first bit lowest. */
function reversed(code: u32, length: u32): u32 {
  code = ((code & 0x5555) << 1) | ((code >> 1) & 0x5555);
  code = ((code & 0x3333) << 2) | ((code >> 2) & 0x3333);
  code = ((code & 0x0f0f) << 4) | ((code >> 4) & 0x0f0f);
  return (((code & 0xff) << 8) | (code >> 8)) >> (16 - length);
}

/** Puts an entry at every index that starts with its code. */
function spread(table: usize, bits: u32, code: u32, length: u32, entry: u32): void {
  for (let index = code; index < 1 << bits; index += 1 << length) store<u32>(table + 4 * index, entry);
}

@inline function entryAt(table: usize, bits: u32, buffer: u64): u32 {
  return load<u32>(table + ((<u32>buffer & ((1 << bits) - 1)) << 2));
}

@inline function followLink(table: usize, bits: u32, link: u32, buffer: u64): u32 {
  return entryAt(table + 4 * (link >> 16), link & 0xff, buffer >> bits);
}

/** A length or a distance: the entry's base, and the extra bits that follow its code. */
@inline function valueOf(entry: u32, buffer: u64): u32 {
  return (entry >> 16) + ((<u32>buffer & ((1 << entry) - 1)) >> ((entry >> 8) & 0xf));
}

/** The hot loop. `buffer` holds the next `count` bits; a match takes 48 at most, and a refill leaves 56 or more. */
function decodeBlock(start: usize, end: usize): bool {
  const last = inputEnd + 8;
  let from = <usize>(inputBit >> 3) + 7;
  let buffer = load<u64>(from - 7) >> (inputBit & 7);
  let count = 56 - <u32>(inputBit & 7);
  let to = output;
  let entry = entryAt(lengthTable, LENGTH_BITS, buffer);
  while (to <= end && from <= last) {
    // Only the lowest six bits of `count` are kept right, so that an entry can be subtracted whole.
    buffer |= load<u64>(from) << count;
    from += 7 - ((count >> 3) & 7);
    count |= 56;
    if (entry & LINK) entry = followLink(lengthTable, LENGTH_BITS, entry, buffer);
    if (entry & LITERAL) {
      store<u8>(to++, entry >> 16);
      buffer >>= entry;
      count -= entry;
      entry = entryAt(lengthTable, LENGTH_BITS, buffer);
      if (!(entry & LITERAL)) continue;
      store<u8>(to++, entry >> 16);
      buffer >>= entry;
      count -= entry;
      entry = entryAt(lengthTable, LENGTH_BITS, buffer);
      if (!(entry & LITERAL)) continue;
      store<u8>(to++, entry >> 16);
      buffer >>= entry;
      count -= entry;
      entry = entryAt(lengthTable, LENGTH_BITS, buffer);
      continue;
    }
    if (!(entry & MATCH)) {
      inputBit = 8 * <u64>from - ((count - entry) & 63);
      output = to;
      return (entry & END_OF_BLOCK) != 0;
    }
    const length = valueOf(entry, buffer);
    buffer >>= entry;
    count -= entry;
    entry = entryAt(distanceTable, DISTANCE_BITS, buffer);
    if (entry & LINK) entry = followLink(distanceTable, DISTANCE_BITS, entry, buffer);
    const distance: usize = valueOf(entry, buffer);
    if (!(entry & MATCH) || distance > to - start) return false;
    buffer >>= entry;
    count -= entry;
    // A refill loads 64 bits, though it counts fewer, so 16 are left even after the longest match.
    entry = entryAt(lengthTable, LENGTH_BITS, buffer);
    copyMatch(to, distance, length);
    to += length;
  }
  return false;
}

/** Writes whole vectors, and so up to 15 bytes too many. */
@inline function copyMatch(to: usize, distance: usize, length: usize): void {
  const end = to + length;
  if (distance >= 16) {
    do {
      v128.store(to, v128.load(to - distance));
      to += 16;
    } while (to < end);
  } else {
    const repeats = v128.swizzle(v128.load(to - distance), v128.load(repeatLanes + 16 * distance));
    const step = <usize>load<u8>(repeatSteps + distance);
    do {
      v128.store(to, repeats);
      to += step;
    } while (to < end);
  }
}

const ADLER_BASE: u64 = 65521;
/** In a run this short the lanes' sums stay within 31 bits. */
const ADLER_RUN: usize = 4096;

function adler32(start: usize, length: usize): u32 {
  let low: u64 = 1;
  let high: u64 = 0;
  let at = start;
  const vectorsEnd = start + (length & ~15);
  while (at < vectorsEnd) {
    const run = min(ADLER_RUN, vectorsEnd - at);
    let sums = i32x4.splat(0);
    let sumsOfSums = sums;
    let weighted = sums;
    for (const end = at + run; at < end; at += 16) {
      const front = v128.load8x8_u(at);
      const back = v128.load8x8_u(at, 8);
      const both = i16x8.add(front, back);
      sumsOfSums = i32x4.add(sumsOfSums, sums);
      sums = i32x4.add(sums, i32x4.extadd_pairwise_i16x8_s(both));
      weighted = i32x4.add(weighted, i32x4.dot_i16x8_s(front, i16x8(16, 15, 14, 13, 12, 11, 10, 9)));
      weighted = i32x4.add(weighted, i32x4.dot_i16x8_s(back, i16x8(8, 7, 6, 5, 4, 3, 2, 1)));
    }
    high = (high + low * run + 16 * sumOfLanes(sumsOfSums) + sumOfLanes(weighted)) % ADLER_BASE;
    low = (low + sumOfLanes(sums)) % ADLER_BASE;
  }
  for (; at < start + length; at++) {
    low += load<u8>(at);
    high += low;
  }
  return <u32>(((high % ADLER_BASE) << 16) | (low % ADLER_BASE));
}

function sumOfLanes(lanes: v128): u64 {
  const pairs = i64x2.add(i64x2.extend_low_i32x4_u(lanes), i64x2.extend_high_i32x4_u(lanes));
  return i64x2.extract_lane(pairs, 0) + i64x2.extract_lane(pairs, 1);
}

/** HDF5's shuffle stores the first bytes of all `count` values, then their second bytes, and so on. */
export function unshuffle(from: usize, into: usize, count: usize, width: usize): void {
  if (width == 2) {
    for (let at: usize = 0; at < count; at += 8) v128.store(into + 2 * at, bytePairs(from + at, count));
  } else if (width == 4) {
    for (let at: usize = 0; at < count; at += 8) {
      const low = bytePairs(from + at, count);
      const high = bytePairs(from + at + 2 * count, count);
      v128.store(into + 4 * at, v128.shuffle<u16>(low, high, 0, 8, 1, 9, 2, 10, 3, 11));
      v128.store(into + 4 * at, v128.shuffle<u16>(low, high, 4, 12, 5, 13, 6, 14, 7, 15), 16);
    }
  } else {
    for (let byte: usize = 0; byte < width; byte++) {
      for (let at: usize = 0; at < count; at++) store<u8>(into + at * width + byte, load<u8>(from + byte * count + at));
    }
  }
}

/** Eight bytes, each followed by the one that lies `apart` further on. */
@inline function bytePairs(from: usize, apart: usize): v128 {
  return v128.or(v128.load8x8_u(from), i16x8.shl(v128.load8x8_u(from + apart), 8));
}
