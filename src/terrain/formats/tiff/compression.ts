/** Unpacks a TIFF block, for each compression that is supported. */
import { unzlibSync } from 'fflate';
import { getDecoder } from 'geotiff';
import { adler32 } from '../../../io/checksums.js';

type Bytes = Uint8Array<ArrayBuffer>;

/** Unpacks one block that should hold `size` bytes. */
type Unpacker = (packed: Bytes, size: number) => Bytes | Promise<Bytes>;

export const UNCOMPRESSED = 1;
export const PACKBITS = 32773;

/** By the value of the TIFF tag. LERC is left out: geotiff.js drops its mask, which turns voids into zeros. */
export const UNPACKERS: ReadonlyMap<number, Unpacker> = new Map<number, Unpacker>([
  [UNCOMPRESSED, (packed) => packed],
  [5, unpackLzw],
  [8, unpackDeflate],
  [32946, unpackDeflate],
  [PACKBITS, unpackPackBits],
  [50000, unpackZstd],
]);

function unpackDeflate(packed: Bytes, size: number): Bytes {
  const bytes = unzlibSync(packed, { out: new Uint8Array(size) });
  if (adler32(bytes) !== new DataView(packed.buffer).getInt32(packed.length - 4)) {
    throw new RangeError('a block fails its checksum');
  }
  return bytes as Bytes;
}

async function unpackPackBits(packed: Bytes, size: number): Promise<Bytes> {
  const oneRowOfBytes = {
    tileWidth: size,
    tileHeight: 1,
    planarConfiguration: 1,
    bitsPerSample: 8,
    predictor: 1,
  };
  const decoder = await getDecoder(PACKBITS, oneRowOfBytes);
  return new Uint8Array((await decoder.decode(packed.buffer)) as ArrayBuffer);
}

/** geotiff.js calls this library without a size, and it then never returns from a corrupt block. */
async function unpackZstd(packed: Bytes, size: number): Promise<Bytes> {
  const decoder = new (await import('zstddec')).ZSTDDecoder();
  await decoder.init();
  return decoder.decode(packed, size) as Bytes;
}

const CLEAR = 256;
const END = 257;
const MAX_CODES = 4096;

/**
 * Unpacks TIFF's LZW into at most `size` bytes. A corrupt code can send the decoder of geotiff.js round a
 * cycle in its dictionary until memory runs out. Here each entry points into the output instead.
 */
function unpackLzw(input: Uint8Array, size: number): Uint8Array<ArrayBuffer> {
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
