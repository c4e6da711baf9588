/** The checksums of zlib, gzip and zip, none of which fflate checks, and that of HDF5. */

const CRC_TABLE = Int32Array.from({ length: 256 }, (_, byte) => {
  let remainder = byte;
  for (let bit = 0; bit < 8; bit++) remainder = (remainder >>> 1) ^ (remainder & 1 ? 0xedb88320 : 0);
  return remainder;
});

/** `before` is the CRC-32 of the bytes that precede these. */
export function crc32(bytes: Uint8Array, before = 0): number {
  let remainder = ~before;
  for (let index = 0; index < bytes.length; index++) {
    remainder = CRC_TABLE[(remainder ^ bytes[index]) & 0xff] ^ (remainder >>> 8);
  }
  return ~remainder >>> 0;
}

export function adler32(bytes: Uint8Array): number {
  let [low, high] = [1, 0];
  // In runs this short the sums stay within 31 bits.
  for (let start = 0; start < bytes.length; start += 2048) {
    for (let index = start, end = Math.min(bytes.length, start + 2048); index < end; index++) {
      low += bytes[index];
      high += low;
    }
    low %= 65521;
    high %= 65521;
  }
  return (high << 16) | low;
}

const rotated = (word: number, bits: number): number => (word << bits) | (word >>> (32 - bits));

/** Bob Jenkins's lookup3 hash, which closes each of HDF5's newer structures. */
export function lookup3(bytes: Uint8Array): number {
  const padded = new Uint8Array(12 * Math.ceil(bytes.length / 12));
  padded.set(bytes);
  const words = new DataView(padded.buffer);
  const state = new Int32Array(3).fill(0xdeadbeef + bytes.length);
  for (let at = 0; at < padded.length; at += 12) {
    for (let word = 0; word < 3; word++) state[word] += words.getInt32(at + 4 * word, true);
    if (at + 12 < padded.length) mix(state);
    else mixLast(state);
  }
  return state[2] >>> 0;
}

const MIX_BITS = [4, 6, 8, 16, 19, 4];
const LAST_MIX_BITS = [14, 11, 25, 16, 4, 14, 24];

function mix(state: Int32Array): void {
  for (let step = 0; step < MIX_BITS.length; step++) {
    const before = (step + 2) % 3;
    state[step % 3] = (state[step % 3] - state[before]) ^ rotated(state[before], MIX_BITS[step]);
    state[before] += state[(step + 1) % 3];
  }
}

function mixLast(state: Int32Array): void {
  for (let step = 0; step < LAST_MIX_BITS.length; step++) {
    const [own, before] = [(step + 2) % 3, (step + 1) % 3];
    state[own] = (state[own] ^ state[before]) - rotated(state[before], LAST_MIX_BITS[step]);
  }
}
