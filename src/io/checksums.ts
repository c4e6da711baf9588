/** The checksums of zlib, gzip and zip, none of which fflate checks. */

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
