import type { NumericArray } from '../../hdf5/variable.js';
import { asSamples, type SampleType, sampleType } from './samples.js';

// geotiff.js undoes the integer predictor in the wrong byte order for big-endian files, and not for 64 bits.

const [INTEGER_PREDICTOR, FLOAT_PREDICTOR] = [2, 3];

export interface RowEncoding {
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

/** The samples in unpacked rows, which are overwritten. */
export function decodeRows(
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
