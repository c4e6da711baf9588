/**
 * Reads and decodes a TIFF's strips or tiles. geotiff.js reads only the tags: its `readRasters` sets no bound
 * on what a block unpacks to, reads a whole uncompressed strip for any part of it, and gets the integer
 * predictor wrong for big-endian files and for 64 bits. GDAL is 40 MB, optional, and not in the viewer.
 */
import type { GeoTIFFImage } from 'geotiff';
import { FileError, MainlobeError } from '../../../errors.js';
import type { NumericArray } from '../../../hdf5/variable.js';
import type { ByteSource } from '../../../io/bytes.js';
import { beyondGdal, NeedsGdal } from '../../advice.js';
import type { Blocks } from '../../raster.js';
import {
  asSamples,
  bytesAt,
  rawBlocks,
  type SampleKind,
  type SampleType,
  sampleType,
  truncated,
} from '../samples.js';
import { PACKBITS, UNCOMPRESSED, UNPACKERS } from './compression.js';

const KINDS: Record<number, SampleKind> = { 1: 'unsigned', 2: 'signed', 3: 'float' };
const BANDS_APART = 2;

export function corruptTiff(name: string, cause: unknown): MainlobeError {
  if (cause instanceof MainlobeError) return cause;
  return new FileError(name, 'the TIFF file is truncated or corrupt; download it again', { cause });
}

/** Reads the strips or tiles of one band of an image. A mask of one bit a sample comes as bytes. */
export async function tiffBlocks(source: ByteSource, image: GeoTIFFImage, band = 0): Promise<Blocks> {
  const { fileDirectory: tags, isTiled, littleEndian: isLittleEndian } = image;
  const compression = tags.getValue('Compression') ?? UNCOMPRESSED;
  const bits = image.getBitsPerSample();
  const type = bits === 1 ? Uint8Array : sampleType(KINDS[image.getSampleFormat()], bits);
  const unpack = UNPACKERS.get(compression);
  if (!type) throw new NeedsGdal(source.name, `its samples have ${bits} bits`);
  if (!unpack)
    throw new FileError(source.name, beyondGdal(source, `its compression (${compression}) is not supported`));
  const [rows, columns, sampleBytes] = [image.getTileHeight(), image.getTileWidth(), type.BYTES_PER_ELEMENT];
  const bands = image.getSamplesPerPixel();
  const interleaved = image.planarConfiguration === BANDS_APART ? 1 : bands;
  const rowBytes = Math.ceil((columns * interleaved * bits) / 8);
  const across = Math.ceil(image.getWidth() / columns);
  const blocksInBand = across * Math.ceil(image.getHeight() / rows);
  const positions = Array.from(
    (await tags.loadValue(isTiled ? 'TileOffsets' : 'StripOffsets')) ?? [],
    Number,
  );
  const sizes = Array.from(
    (await tags.loadValue(isTiled ? 'TileByteCounts' : 'StripByteCounts')) ?? [],
    Number,
  );
  if (positions.length !== (blocksInBand * bands) / interleaved || sizes.length !== positions.length) {
    throw new RangeError('the blocks do not fill the image');
  }
  if (!positions.every((at, index) => at >= 0 && at + sizes[index] <= source.size))
    throw truncated(source.name);
  if (compression === UNCOMPRESSED && !isTiled && bands === 1 && bits > 1 && !sizes.includes(0)) {
    if (positions.length * rows * rowBytes > 2 * source.size) throw truncated(source.name);
    const rowPosition = (row: number): number => positions[Math.floor(row / rows)] + (row % rows) * rowBytes;
    return rawBlocks(source, { columns, type, isLittleEndian, rowPosition });
  }

  const predictor = [UNCOMPRESSED, PACKBITS].includes(compression)
    ? undefined
    : await tags.loadValue('Predictor');
  const decode = async (index: number, size: number): Promise<NumericArray> => {
    const packed = await bytesAt(
      source,
      positions[index],
      Math.min(sizes[index], 2 * rows * rowBytes + 1024),
    );
    const bytes = (await unpack(packed, rows * rowBytes)).subarray(0, size);
    if (bytes.length < size) throw new RangeError('a block is too short');
    if (bits === 1) return unpackBits(bytes, columns);
    const samples = decodeRows(bytes, { columns, interleaved, type, isLittleEndian, predictor });
    if (interleaved === 1) return samples;
    return samples
      .slice(0, samples.length / interleaved)
      .map((_, index) => samples[index * interleaved + band]);
  };
  return {
    block: { rows, columns, sampleBytes },
    async readBlock([top, bottom], [left, right]) {
      const index = (interleaved === 1 ? band * blocksInBand : 0) + (top / rows) * across + left / columns;
      const width = right - left;
      // GDAL leaves out the blocks of a sparse file that hold only the no-data value, or zero without one.
      if (sizes[index] === 0)
        return new Float32Array((bottom - top) * width).fill(band === 0 ? (image.getGDALNoData() ?? 0) : 0);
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

/** Each row starts on a whole byte, with its highest bit. */
function unpackBits(bytes: Uint8Array, columns: number): Uint8Array {
  const rowBytes = Math.ceil(columns / 8);
  return new Uint8Array((bytes.length / rowBytes) * columns).map((_, index) => {
    const column = index % columns;
    return (bytes[((index - column) / columns) * rowBytes + (column >> 3)] >> (7 - (column & 7))) & 1;
  });
}

const [INTEGER_PREDICTOR, FLOAT_PREDICTOR] = [2, 3];

interface RowEncoding {
  columns: number;
  /** Bands whose samples alternate along a row. */
  interleaved: number;
  type: SampleType;
  isLittleEndian: boolean;
  /** The value of the TIFF tag. */
  predictor: number | undefined;
}

/** A row has `width` samples, each of which is predicted by the one `stride` before it. */
type Row = Record<'width' | 'stride' | 'sampleBytes', number>;

/** Undoes the predictor and the byte order of unpacked rows. It overwrites `bytes`. */
function decodeRows(
  bytes: Uint8Array<ArrayBuffer>,
  { columns, interleaved, type, isLittleEndian, predictor }: RowEncoding,
): NumericArray {
  const row = { width: columns * interleaved, stride: interleaved, sampleBytes: type.BYTES_PER_ELEMENT };
  if (predictor === FLOAT_PREDICTOR) return asSamples(undoFloatPredictor(bytes, row), type, false);
  const samples = asSamples(bytes, type, isLittleEndian);
  if (predictor === INTEGER_PREDICTOR) undoIntegerPredictor(bytes, row);
  return samples;
}

/** Each sample was stored as its difference from the one before, as integers even if they are floats. */
function undoIntegerPredictor(bytes: Uint8Array<ArrayBuffer>, { width, stride, sampleBytes }: Row): void {
  const type = sampleType('unsigned', 8 * sampleBytes);
  if (type) {
    accumulateRows(asSamples(bytes, type, true), width, stride);
    return;
  }
  const words = new BigUint64Array(bytes.buffer, bytes.byteOffset, bytes.length / 8);
  for (let index = 0; index < words.length; index++)
    if (index % width >= stride) words[index] += words[index - stride];
}

/** Each row was stored as differences of bytes: all the most significant first. Returns big-endian samples. */
function undoFloatPredictor(bytes: Uint8Array, { width, stride, sampleBytes }: Row): Uint8Array<ArrayBuffer> {
  accumulateRows(bytes, width * sampleBytes, stride);
  const samples = new Uint8Array(bytes.length);
  for (let row = 0, from = 0; row < bytes.length; row += width * sampleBytes) {
    for (let byte = 0; byte < sampleBytes; byte++) {
      for (let column = 0; column < width; column++)
        samples[row + column * sampleBytes + byte] = bytes[from++];
    }
  }
  return samples;
}

function accumulateRows(values: NumericArray, width: number, stride: number): void {
  for (let row = 0; row < values.length; row += width) {
    for (let index = row + stride; index < row + width; index++) values[index] += values[index - stride];
  }
}
