// geotiff.js has a decoder, but a corrupt code can send it round a cycle in its dictionary until memory runs
// out. Here each entry points into the output instead.

const CLEAR = 256;
const END = 257;
const MAX_CODES = 4096;

/** Unpacks TIFF's LZW into at most `size` bytes. */
export function unpackLzw(input: Uint8Array, size: number): Uint8Array<ArrayBuffer> {
  const output = new Uint8Array(size);
  const starts = new Uint32Array(MAX_CODES);
  const lengths = new Uint32Array(MAX_CODES);
  let written = 0;
  let nextCode = END + 1;
  let width = 9;
  for (let bit = 0; written < size && bit + width <= 8 * input.length; ) {
    const byte = Math.floor(bit / 8);
    const threeBytes = (input[byte] << 16) | (input[byte + 1] << 8) | (input[byte + 2] ?? 0);
    const code = (threeBytes >> (24 - width - (bit % 8))) & ((1 << width) - 1);
    bit += width;
    if (code === END) break;
    if (code === CLEAR) {
      nextCode = END + 1;
      width = 9;
      continue;
    }
    if (code >= nextCode) throw new RangeError(`LZW code ${code} is not defined`);
    const start = written;
    if (code < CLEAR) {
      output[written++] = code;
    } else {
      // Byte by byte, because the newest entry ends with the first byte that is written here.
      const end = Math.min(size, written + lengths[code]);
      for (let from = starts[code]; written < end; ) output[written++] = output[from++];
    }
    if (nextCode < MAX_CODES) {
      // The next entry is this string and the byte that will follow it.
      starts[nextCode] = start;
      lengths[nextCode++] = written - start + 1;
      if (nextCode === 1 << width && width < 12) width++;
    }
  }
  return output.subarray(0, written);
}
