import type { ByteSource } from '../io/bytes.js';
import type { Chunks } from './chunks.js';

export type NumericArray =
  Int8Array | Uint8Array | Int16Array | Uint16Array | Int32Array | Uint32Array | Float32Array | Float64Array;

/** First index and one past the last, from 0. */
export type Range = [start: number, end: number];

/** A numeric dataset. */
export interface Variable {
  readonly path: string;
  readonly shape: readonly number[];
  readonly chunkShape: readonly number[] | undefined;
  readonly element: { isFloat: boolean; isSigned: boolean; isLittleEndian: boolean; bytes: number };
  /** HDF5 filter identifiers, in the order in which they were applied. */
  readonly filters: readonly number[];
  /** Its chunks, if they can be read without the HDF5 library. */
  chunks(): Chunks | undefined;
  /** The path of the netCDF dimension that an axis runs along, if the file says. */
  dimension(axis: number): string | undefined;
  /** Row-major values. Axes without a range are read whole. */
  read(...ranges: Range[]): NumericArray;
  /** Its text, or its first number. */
  attribute(name: string): string | number | undefined;
  /** All of an attribute's values; none if there is no such attribute. */
  attributes(name: string): (string | number)[];
}

/** A file of variables open for reading. Every failure is a `FileError` that names the cause. */
export interface VariableFile {
  readonly source: ByteSource;
  /** The names directly under a group, by default the root; none if there is no such group. */
  list(group?: string): readonly string[];
  /** The same without links to other files. To look at or under such a link is a failure that names it. */
  listOwn(group?: string): readonly string[];
  /** Of the root. */
  attributeNames(): readonly string[];
  attribute(name: string): string | number | undefined;
  /** The result is undefined unless the variable is there and numeric. */
  variable(path: string): Variable | undefined;
  /** The strings of a small variable of text, joined. */
  text(path: string): string | undefined;
  close(): void;
}
