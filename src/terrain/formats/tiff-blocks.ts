import { unzlibSync } from 'fflate';
import { type GeoTIFFImage, getDecoder } from 'geotiff';
import { FileError, MainlobeError } from '../../errors.js';
import type { NumericArray } from '../../hdf5/file.js';
import { type ByteSource, readBytes } from '../../io/bytes.js';
import { type Raster, shellWord } from '../raster.js';
import { bareBlocks, truncated } from './bare.js';
import { unpackLzw } from './lzw.js';
import { asSamples, type SampleKind, sampleType } from './samples.js';

// geotiff.js's own `readRasters` sets no bound on what a block unpacks to, reads a whole strip for any part
// of it, and undoes the predictor in the wrong byte order for big-endian files.

const [NONE, LZW, DEFLATE, OLD_DEFLATE, PACKBITS, LERC, ZSTD] = [1, 5, 8, 32946, 32773, 34887, 50000];
const [INTEGER_PREDICTOR, FLOAT_PREDICTOR] = [2, 3];
const KINDS: Record<number, SampleKind> = { 1: 'unsigned', 2: 'signed', 3: 'float' };

export function corruptTiff(name: string, cause: unknown): MainlobeError {
  if (cause instanceof MainlobeError) return cause;
  return new FileError(name, 'the TIFF file is truncated or corrupt; download it again', { cause });
}

/** Reads the strips or tiles of a one-band image. */
export async function tiffBlocks(
  source: ByteSource,
  image: GeoTIFFImage,
): Promise<Pick<Raster, 'block' | 'readBlock'>> {
  const { fileDirectory: tags, isTiled, littleEndian } = image;
  const compression = tags.getValue('Compression') ?? NONE;
  const type = sampleType(KINDS[image.getSampleFormat()], image.getBitsPerSample());
  const isKnown = [NONE, LZW, DEFLATE, OLD_DEFLATE, PACKBITS, LERC, ZSTD].includes(compression);
  if (!type || !isKnown || image.getSamplesPerPixel() !== 1) {
    const cause =
      type && isKnown ? 'it has several bands' : 'its sample type or compression is not supported';
    const command = `gdal_translate -b 1 -ot Float32 -co COMPRESS=DEFLATE ${shellWord(source.name)} heights.tif`;
    throw new FileError(source.name, `${cause}; convert it with \`${command}\``);
  }
  const [rows, columns, sampleBytes] = [image.getTileHeight(), image.getTileWidth(), type.BYTES_PER_ELEMENT];
  const rowBytes = columns * sampleBytes;
  const across = Math.ceil(image.getWidth() / columns);
  const positions = Array.from(
    (await tags.loadValue(isTiled ? 'TileOffsets' : 'StripOffsets')) ?? [],
    Number,
  );
  const sizes = Array.from(
    (await tags.loadValue(isTiled ? 'TileByteCounts' : 'StripByteCounts')) ?? [],
    Number,
  );
  if (
    positions.length !== across * Math.ceil(image.getHeight() / rows) ||
    sizes.length !== positions.length
  ) {
    throw new RangeError('the blocks do not fill the image');
  }
  if (!positions.every((at, index) => at >= 0 && at + sizes[index] <= source.size))
    throw truncated(source.name);
  if (compression === NONE && !isTiled && !sizes.includes(0)) {
    const rowPosition = (row: number): number => positions[Math.floor(row / rows)] + (row % rows) * rowBytes;
    return bareBlocks(source, { columns, type, isLittleEndian: littleEndian, rowPosition });
  }

  const predictor = [NONE, PACKBITS, LERC].includes(compression)
    ? undefined
    : await tags.loadValue('Predictor');
  const decode = async (index: number, size: number): Promise<NumericArray> => {
    const packed = readBytes(source, positions[index], Math.min(sizes[index], 2 * rows * rowBytes + 1024));
    const bytes = (await unpack(image, compression, packed, rows * rowBytes)).subarray(0, size);
    if (bytes.length < size) throw new RangeError('a block is too short');
    if (predictor === FLOAT_PREDICTOR)
      return asSamples(undoFloatPredictor(bytes, columns, sampleBytes), type, false);
    const samples = asSamples(bytes, type, littleEndian);
    if (predictor === INTEGER_PREDICTOR) undoIntegerPredictor(bytes, columns, sampleBytes);
    return samples;
  };
  return {
    block: { rows, columns, sampleBytes },
    async readBlock([top, bottom], [left, right]) {
      const index = (top / rows) * across + left / columns;
      const width = right - left;
      // GDAL leaves out the blocks of a sparse file that hold only the no-data value, or zero without one.
      if (sizes[index] === 0)
        return new Float32Array((bottom - top) * width).fill(image.getGDALNoData() ?? 0);
      const samples = await decode(index, (bottom - top) * rowBytes).catch((cause) => {
        throw corruptTiff(source.name, cause);
      });
      for (let row = 1; row < bottom - top && width < columns; row++) {
        samples.copyWithin(row * width, row * columns, row * columns + width);
      }
      return samples;
    },
  };
}

async function unpack(
  image: GeoTIFFImage,
  compression: number,
  packed: Uint8Array<ArrayBuffer>,
  size: number,
): Promise<Uint8Array<ArrayBuffer>> {
  if (compression === NONE) return packed;
  if (compression === LZW) return unpackLzw(packed, size);
  if (compression === DEFLATE || compression === OLD_DEFLATE) {
    const bytes = unzlibSync(packed, { out: new Uint8Array(size) });
    if (adler32(bytes) !== new DataView(packed.buffer).getInt32(packed.length - 4)) {
      throw new RangeError('a block fails its checksum');
    }
    return bytes as Uint8Array<ArrayBuffer>;
  }
  const parameters = {
    tileWidth: image.getTileWidth(),
    tileHeight: image.getTileHeight(),
    planarConfiguration: 1,
    bitsPerSample: image.getBitsPerSample(),
    predictor: 1,
    LercParameters: await image.fileDirectory.loadValue('LercParameters'),
  };
  const decoder = await getDecoder(compression, parameters);
  return new Uint8Array((await decoder.decode(packed.buffer)) as ArrayBuffer);
}

/** zlib's checksum, which fflate does not check. */
function adler32(bytes: Uint8Array): number {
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

/** Each sample was stored as its difference from the one before, as integers even if they are floats. */
function undoIntegerPredictor(bytes: Uint8Array<ArrayBuffer>, columns: number, sampleBytes: number): void {
  const type = sampleType('unsigned', 8 * sampleBytes);
  if (type) {
    accumulateRows(asSamples(bytes, type, true), columns);
    return;
  }
  const words = new BigUint64Array(bytes.buffer, bytes.byteOffset, bytes.length / 8);
  for (let index = 0; index < words.length; index++)
    if (index % columns > 0) words[index] += words[index - 1];
}

/** Each row was stored as differences of bytes: all the most significant first. Returns big-endian samples. */
function undoFloatPredictor(
  bytes: Uint8Array,
  columns: number,
  sampleBytes: number,
): Uint8Array<ArrayBuffer> {
  accumulateRows(bytes, columns * sampleBytes);
  const samples = new Uint8Array(bytes.length);
  for (let row = 0, from = 0; row < bytes.length; row += columns * sampleBytes) {
    for (let byte = 0; byte < sampleBytes; byte++) {
      for (let column = 0; column < columns; column++)
        samples[row + column * sampleBytes + byte] = bytes[from++];
    }
  }
  return samples;
}

function accumulateRows(values: NumericArray, width: number): void {
  for (let row = 0; row < values.length; row += width) {
    for (let index = row + 1; index < row + width; index++) values[index] += values[index - 1];
  }
}
