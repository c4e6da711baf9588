/** Reads classic netCDF. netcdfjs parses only the header, since it reads values only from a file in memory. */
import { type Attribute, NetCDFReader } from 'netcdfjs';
import { FileError, TRUNCATED } from '../errors.js';
import { type ByteSource, readBytes } from '../io/bytes.js';
import type { NumericArray, Range, Variable, VariableFile } from './variable.js';

type Header = NetCDFReader['header'];
type ArrayType = (new (buffer: ArrayBuffer) => NumericArray) & { BYTES_PER_ELEMENT: number };

const MAX_HEADER_BYTES = 2 ** 20;
const MAX_TEXT_BYTES = 4096;
const TYPES: Record<string, ArrayType | undefined> = {
  byte: Int8Array,
  short: Int16Array,
  int: Int32Array,
  float: Float32Array,
  double: Float64Array,
};

/** A classic or 64-bit offset netCDF file. Takes over `source`: it is closed with the file, or at once if it does not open. */
export function openClassic(source: ByteSource): VariableFile {
  const header = readHeader(source);
  const { variables = [], globalAttributes } = header;
  const named = (path: string): Header['variables'][number] | undefined =>
    variables.find(({ name }) => name === path);
  const list = (group = ''): string[] => (['', '/'].includes(group) ? variables.map(({ name }) => name) : []);
  return {
    source,
    list,
    listOwn: list,
    attributeNames: () => globalAttributes.map(({ name }) => name),
    attribute: (name) => valuesOf(globalAttributes, name)[0],
    variable(path) {
      const entry = named(path);
      const Type = TYPES[entry?.type ?? ''];
      return entry && Type && variableOf(source, header, entry, Type);
    },
    text(path) {
      const entry = named(path);
      if (entry?.type !== 'char' || entry.size > MAX_TEXT_BYTES) return undefined;
      return String.fromCharCode(...readBytes(source, entry.offset, entry.size));
    },
    close: () => source.close(),
  };
}

function readHeader(source: ByteSource): Header {
  try {
    const { header } = new NetCDFReader(readBytes(source, 0, MAX_HEADER_BYTES));
    const isKnown = (id: number): boolean => header.dimensions?.[id] !== undefined;
    if (header.variables?.some(({ dimensions }) => !dimensions.every(isKnown)))
      throw new RangeError('no such dimension');
    return header;
  } catch (cause) {
    source.close();
    if (cause instanceof FileError) throw cause;
    throw new FileError(source.name, 'the netCDF file is truncated or corrupt; download it again', { cause });
  }
}

function variableOf(
  source: ByteSource,
  { dimensions, recordDimension }: Header,
  entry: Header['variables'][number],
  Type: ArrayType,
): Variable {
  const width = Type.BYTES_PER_ELEMENT;
  const shape = entry.dimensions.map((id) => dimensions[id].size || recordDimension.length);
  const strides = shape.map((_, axis) =>
    shape.slice(axis + 1).reduce((size, length) => size * length, width),
  );
  // The records of all variables are interleaved.
  if (entry.record) strides[0] = recordDimension.recordStep ?? 0;
  const last = shape.reduce((at, length, axis) => at + (length - 1) * strides[axis], entry.offset);
  if (!shape.includes(0) && last + width > source.size) throw new FileError(source.name, TRUNCATED);
  return {
    path: entry.name,
    shape,
    chunkShape: undefined,
    element: {
      isFloat: entry.type === 'float' || entry.type === 'double',
      isSigned: true,
      isLittleEndian: false,
      bytes: width,
    },
    filters: [],
    chunks: () => undefined,
    dimension: (axis) => `/${dimensions[entry.dimensions[axis]].name}`,
    attribute: (name) => valuesOf(entry.attributes, name)[0],
    attributes: (name) => valuesOf(entry.attributes, name),
    read(...ranges) {
      const all = shape.map((length, axis): Range => ranges[axis] ?? [0, length]);
      return new Type(swapBytes(readRanges(source, entry.offset, strides, all, width), width).buffer);
    },
  };
}

function valuesOf(attributes: readonly Attribute[], name: string): (string | number)[] {
  const attribute = attributes.find((candidate) => candidate.name === name);
  const values = attribute ? [attribute.value].flat() : [];
  // netcdfjs reads bytes as unsigned.
  return attribute?.type === 'byte' ? values.map((byte) => (Number(byte) << 24) >> 24) : values;
}

/** `strides` are the bytes from one index of each axis to the next. */
function readRanges(
  source: ByteSource,
  offset: number,
  strides: number[],
  ranges: Range[],
  width: number,
): Uint8Array<ArrayBuffer> {
  const bytesFrom = (axis: number): number =>
    ranges.slice(axis).reduce((size, [start, end]) => size * (end - start), width);
  const bytes = new Uint8Array(bytesFrom(0));
  let filled = 0;
  const readAlong = (axis: number, position: number): void => {
    const [start, end] = ranges[axis] ?? [0, 1];
    const stride = strides[axis] ?? width;
    if (stride === bytesFrom(axis + 1)) {
      filled += source.readInto(
        bytes.subarray(filled, filled + (end - start) * stride),
        position + start * stride,
      );
    } else {
      for (let index = start; index < end; index++) readAlong(axis + 1, position + index * stride);
    }
  };
  readAlong(0, offset);
  return bytes;
}

function swapBytes(bytes: Uint8Array<ArrayBuffer>, width: number): Uint8Array<ArrayBuffer> {
  for (let start = 0; start < bytes.length; start += width) {
    for (let low = start, high = start + width - 1; low < high; low++, high--) {
      const byte = bytes[low];
      bytes[low] = bytes[high];
      bytes[high] = byte;
    }
  }
  return bytes;
}
