import { unzlibSync } from 'fflate';
import { getDecoder } from 'geotiff';
import { adler32 } from './checksums.js';
import { unpackLzw } from './lzw.js';

type Bytes = Uint8Array<ArrayBuffer>;

/** Unpacks one block that should hold `size` bytes. */
export type Unpacker = (packed: Bytes, size: number) => Bytes | Promise<Bytes>;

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
