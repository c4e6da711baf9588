import type * as H5 from 'h5wasm';
import { FileError, MainlobeError, messageOf } from '../errors.js';
import type { ByteSource } from '../io/bytes.js';
import { type Library, loadLibrary, type Mount, mount } from './library.js';
import { explainOtherFormat, findSuperblock } from './sniff.js';

export type NumericArray =
  Int8Array | Uint8Array | Int16Array | Uint16Array | Int32Array | Uint32Array | Float32Array | Float64Array;

/** First index and one past the last, from 0. */
export type Range = [start: number, end: number];

/** A numeric dataset. */
export interface Variable {
  readonly path: string;
  readonly shape: readonly number[];
  readonly chunks: readonly number[] | undefined;
  readonly element: { isFloat: boolean; isSigned: boolean; isLittleEndian: boolean; bytes: number };
  /** HDF5 filter identifiers, in the order in which they were applied. */
  readonly filters: readonly number[];
  /** Of the object header, from the superblock. */
  address(): number;
  /** The path of the netCDF dimension that an axis runs along, if the file says. */
  dimension(axis: number): string | undefined;
  /** Row-major values. Axes without a range are read whole. */
  read(...ranges: Range[]): NumericArray;
  attribute(name: string): string | number | undefined;
}

const INTEGER_CLASS = 0;
const FLOAT_CLASS = 1;
/** Deflate, shuffle, Fletcher-32, szip, n-bit and scale-offset. */
const LAST_BUILT_IN_FILTER = 6;
/** The library unpacks a chunk whole, in a heap of 2 GiB. A DPR orbit stored as one chunk is 521 MiB. */
const MAX_CHUNK_MIB = 600;

/** An HDF5 or netCDF-4 file open for reading. Every failure is a `FileError` that names the cause. */
export class Hdf5File {
  private readonly file: H5.File;
  private readonly mounted: Mount;

  /** Takes over `source`: it is closed with the file, or at once if it does not open. */
  static async open(source: ByteSource): Promise<Hdf5File> {
    try {
      if (findSuperblock(source) === undefined) throw new FileError(source.name, explainOtherFormat(source));
      return new Hdf5File(source, await loadLibrary());
    } catch (error) {
      source.close();
      throw error;
    }
  }

  private constructor(
    readonly source: ByteSource,
    private readonly library: Library,
  ) {
    this.mounted = mount(library, source);
    try {
      this.file = this.attempt('its header', () => new library.File(this.mounted.path, 'r'));
    } catch (error) {
      this.mounted.unmount();
      throw error;
    }
  }

  /** The names directly under a group; none if there is no such group. */
  list(group = '/'): string[] {
    const entity = this.find(group);
    return entity instanceof this.library.Group ? this.attempt(group, () => entity.keys()) : [];
  }

  /** A root attribute: its text, or its first number. */
  attribute(name: string): string | number | undefined {
    return this.attributeOf(this.file, name);
  }

  variable(path: string): Variable | undefined {
    const dataset = this.find(path);
    if (!(dataset instanceof this.library.Dataset)) return undefined;
    const { metadata, filters } = this.attempt(path, () => ({
      metadata: dataset.metadata,
      filters: dataset.filters,
    }));
    if (metadata.type !== INTEGER_CLASS && metadata.type !== FLOAT_CLASS) return undefined;
    this.requireSmallChunks(path, metadata);
    return {
      path,
      shape: metadata.shape ?? [0],
      chunks: metadata.chunks ?? undefined,
      element: {
        isFloat: metadata.type === FLOAT_CLASS,
        isSigned: metadata.signed,
        isLittleEndian: metadata.littleEndian,
        bytes: metadata.size,
      },
      filters: filters.map(({ id }) => id),
      address: () =>
        Array.from(this.attempt(path, () => dataset.create_reference().ref_data)).reduceRight(
          (address, byte) => address * 256 + byte,
        ),
      dimension: (axis) => this.attempt(path, () => dataset.get_attached_scales(axis)[0]),
      read: (...ranges) => {
        this.requireKnownFilters(path, filters);
        return this.attempt(path, () => readNumbers(dataset, ranges));
      },
      attribute: (name) => this.attributeOf(dataset, name),
    };
  }

  close(): void {
    try {
      this.attempt('its header', () => this.file.close());
    } finally {
      this.mounted.unmount();
      this.source.close();
    }
  }

  /** Walks the path, because the library treats a missing name as an error like any other. */
  private find(path: string): H5.Entity | null {
    return this.attempt(path, () => {
      let entity: H5.Entity | null = this.file;
      for (const name of path.split('/').filter(Boolean)) {
        if (!(entity instanceof this.library.Group) || !entity.keys().includes(name)) return null;
        entity = entity.get(name);
      }
      return entity;
    });
  }

  private attributeOf(owner: H5.Group | H5.Dataset, name: string): string | number | undefined {
    const value = this.attempt(`attribute ${name}`, () =>
      this.library.Module.get_attribute_names(owner.file_id, owner.path).includes(name)
        ? owner.get_attribute(name, true)
        : undefined,
    );
    const first = Array.isArray(value) ? value[0] : value;
    return typeof first === 'string' || typeof first === 'number' ? first : undefined;
  }

  private requireSmallChunks(path: string, { chunks, size }: H5.Metadata): void {
    const mebibytes = Math.ceil((chunks ?? []).reduce((bytes, length) => bytes * length, size) / 2 ** 20);
    if (mebibytes <= MAX_CHUNK_MIB) return;
    throw new FileError(
      this.source.name,
      `${path} has chunks of ${mebibytes} MiB, above the limit of ${MAX_CHUNK_MIB} MiB; ` +
        'rewrite it with `h5repack -l CONTI`',
    );
  }

  private requireKnownFilters(path: string, filters: H5.Filter[]): void {
    const unknown = filters.find(({ id }) => id > LAST_BUILT_IN_FILTER);
    if (!unknown) return;
    throw new FileError(
      this.source.name,
      `${path} uses the unsupported compression filter ${unknown.id} (${unknown.name || 'unnamed'}); ` +
        'rewrite it with `h5repack -f GZIP=6`',
    );
  }

  private attempt<T>(what: string, call: () => T): T {
    try {
      return call();
    } catch (cause) {
      const failure = this.mounted.failure ?? cause;
      if (failure instanceof MainlobeError) throw failure;
      const reason = /truncated file/.test(messageOf(cause))
        ? 'the file is truncated'
        : `the file is corrupt: cannot read ${what}`;
      throw new FileError(this.source.name, `${reason}; download it again`, { cause });
    }
  }
}

function readNumbers(dataset: H5.Dataset, ranges: Range[]): NumericArray {
  const isEmpty = dataset.shape?.includes(0) !== false || ranges.some(([start, end]) => end <= start);
  if (isEmpty) return new Float32Array(0);
  const values = ranges.length > 0 ? dataset.slice(ranges) : dataset.value;
  if (typeof values === 'number' || typeof values === 'bigint') return Float64Array.of(Number(values));
  if (values instanceof BigInt64Array || values instanceof BigUint64Array) {
    return Float64Array.from(values as ArrayLike<bigint>, Number);
  }
  return values as NumericArray;
}
