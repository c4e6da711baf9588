// netcdfjs reads the header. It would read a variable only whole, from a file that is all in memory.
import { type Attribute, NetCDFReader } from 'netcdfjs';
import { FileError } from '../../errors.js';
import type { Range } from '../../hdf5/variable.js';
import { type ByteSource, readBytes } from '../../io/bytes.js';
import { wideNetcdf } from '../remedies.js';
import { truncated } from './bare.js';
import type { GridVariable, NetcdfFile } from './netcdf.js';
import { asSamples, type SampleType } from './samples.js';

const MAX_HEADER_BYTES = 2 ** 20;
const CDF_5 = 5;
const TYPES: Record<string, SampleType | undefined> = {
  byte: Int8Array,
  short: Int16Array,
  int: Int32Array,
  float: Float32Array,
  double: Float64Array,
};

/** A classic or 64-bit offset netCDF file, seen as a netCDF-4 file is. */
export function openClassicNetcdf(source: ByteSource): NetcdfFile {
  const { dimensions = [], variables = [], recordDimension, globalAttributes } = readHeader(source);
  const found = variables.flatMap((variable): GridVariable[] => {
    const type = TYPES[variable.type];
    if (!type || variable.dimensions.some((id) => !dimensions[id])) return [];
    const shape = variable.dimensions.map((id) => dimensions[id].size || recordDimension.length);
    const strides = shape.map((_, axis) =>
      shape.slice(axis + 1).reduce((size, length) => size * length, type.BYTES_PER_ELEMENT),
    );
    // The records of all variables are interleaved.
    if (variable.record) strides[0] = recordDimension.recordStep ?? 0;
    const last = shape.reduce((at, length, axis) => at + (length - 1) * strides[axis], variable.offset);
    if (!shape.includes(0) && last + type.BYTES_PER_ELEMENT > source.size) throw truncated(source.name);
    return [
      {
        path: variable.name,
        shape,
        chunkShape: undefined,
        element: { bytes: type.BYTES_PER_ELEMENT },
        dimension: (axis) => `/${dimensions[variable.dimensions[axis]].name}`,
        attribute: (name) => firstValue(variable.attributes, name),
        read(...ranges) {
          const all = shape.map((length, axis): Range => ranges[axis] ?? [0, length]);
          return asSamples(
            readSlab(source, variable.offset, strides, all, type.BYTES_PER_ELEMENT),
            type,
            false,
          );
        },
      },
    ];
  });
  return {
    source,
    list: () => found.map(({ path }) => path),
    variable: (name) => found.find(({ path }) => path === name),
    attribute: (name) => firstValue(globalAttributes, name),
  };
}

function readHeader(source: ByteSource): NetCDFReader['header'] {
  const bytes = readBytes(source, 0, MAX_HEADER_BYTES);
  if (bytes[3] === CDF_5) throw wideNetcdf(source.name);
  try {
    return new NetCDFReader(bytes).header;
  } catch (cause) {
    throw new FileError(source.name, 'the netCDF file is truncated or corrupt; download it again', { cause });
  }
}

function firstValue(attributes: readonly Attribute[], name: string): string | number | undefined {
  const attribute = attributes.find((candidate) => candidate.name === name);
  const [value] = [attribute?.value].flat();
  // netcdfjs reads bytes as unsigned.
  return attribute?.type === 'byte' ? (Number(value) << 24) >> 24 : value;
}

/** `strides` are the bytes from one index of each axis to the next. */
function readSlab(
  source: ByteSource,
  offset: number,
  strides: number[],
  ranges: Range[],
  sampleBytes: number,
): Uint8Array<ArrayBuffer> {
  const bytes = new Uint8Array(ranges.reduce((size, [start, end]) => size * (end - start), sampleBytes));
  let filled = 0;
  const readAlong = (axis: number, position: number): void => {
    const [start, end] = ranges[axis] ?? [0, 1];
    if (axis === ranges.length || strides[axis] === sampleBytes) {
      const run = bytes.subarray(filled, filled + (end - start) * sampleBytes);
      filled += source.readInto(run, position + start * sampleBytes);
    } else {
      for (let index = start; index < end; index++) readAlong(axis + 1, position + index * strides[axis]);
    }
  };
  readAlong(0, offset);
  return bytes;
}
