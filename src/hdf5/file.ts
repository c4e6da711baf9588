/** Opens an HDF5 or netCDF-4 file, and finds its groups, attributes and variables. */
import type * as H5 from 'h5wasm';
import { FileError, MainlobeError, messageOf, TRUNCATED } from '../errors.js';
import type { ByteSource } from '../io/bytes.js';
import { fastestInflater, type Inflater } from '../io/inflate.js';
import { Chunks, readBlock } from './chunks.js';
import { type Library, loadLibrary, type Mount, mount } from './library.js';
import { explainCorruption, explainOtherFormat, findSuperblock } from './sniff.js';
import type { NumericArray, Range, Variable, VariableFile } from './variable.js';

interface Listing {
  group: H5.Group;
  names: readonly string[];
}

const INTEGER_CLASS = 0;
const FLOAT_CLASS = 1;
const STRING_CLASS = 3;
const MAX_TEXT_BYTES = 4096;
/** Deflate, shuffle, Fletcher-32, szip, n-bit and scale-offset. */
const LAST_BUILT_IN_FILTER = 6;
/** The library unpacks a chunk whole, in a heap of 2 GiB. A DPR orbit stored as one chunk is 521 MiB. */
const MAX_CHUNK_MIB = 600;

/** An HDF5 or netCDF-4 file open for reading. */
export class Hdf5File implements VariableFile {
  private readonly file: H5.File;
  private readonly mounted: Mount;
  /** By a group's path. Each listing is a slow call into the library. */
  private readonly listings = new Map<string, Listing | undefined>();
  private readonly attributeListings = new Map<string, readonly string[]>();

  /**
   * Takes over `source`: it is closed with the file, or at once if it does not open. With no inflater the
   * library reads everything.
   */
  static async open(
    source: ByteSource,
    inflater: Inflater | null = fastestInflater() ?? null,
  ): Promise<Hdf5File> {
    try {
      if (findSuperblock(source) === undefined) throw new FileError(source.name, explainOtherFormat(source));
      return new Hdf5File(source, await loadLibrary(), inflater);
    } catch (error) {
      source.close();
      throw error;
    }
  }

  private constructor(
    readonly source: ByteSource,
    private readonly library: Library,
    private readonly inflater: Inflater | null,
  ) {
    this.mounted = mount(library, source);
    try {
      this.file = this.attempt('its header', () => new library.File(this.mounted.path, 'r'));
    } catch (error) {
      this.mounted.unmount();
      throw error;
    }
  }

  list(group = '/'): readonly string[] {
    return this.listing(group.split('/').filter(Boolean))?.names ?? [];
  }

  attributeNames(): readonly string[] {
    return this.attributeNamesOf(this.file);
  }

  attribute(name: string): string | number | undefined {
    return this.attributesOf(this.file, name)[0];
  }

  text(path: string): string | undefined {
    const dataset = this.find(path.split('/').filter(Boolean));
    if (!(dataset instanceof this.library.Dataset)) return undefined;
    return this.attempt(path, () => {
      const { type, total_size: count, size } = dataset.metadata;
      return type === STRING_CLASS && count * size <= MAX_TEXT_BYTES
        ? [dataset.value].flat().join('')
        : undefined;
    });
  }

  variable(path: string): Variable | undefined {
    const dataset = this.find(path.split('/').filter(Boolean));
    if (!(dataset instanceof this.library.Dataset)) return undefined;
    const { metadata, filters } = this.attempt(path, () => ({
      metadata: dataset.metadata,
      filters: dataset.filters,
    }));
    if (metadata.type !== INTEGER_CLASS && metadata.type !== FLOAT_CLASS) return undefined;
    this.requireSmallChunks(path, metadata);
    const shape = metadata.shape ?? [0];
    const { source, inflater } = this;
    const chunks = once(() => (inflater ? Chunks.of(source, variable, inflater) : undefined));
    const read = valueReader(dataset, shape, chunks);
    const dimensions = once(() =>
      this.attributeNamesOf(dataset).includes('DIMENSION_LIST')
        ? this.attempt(path, () => shape.map((_, axis) => dataset.get_attached_scales(axis)[0]))
        : [],
    );
    const variable: Variable = {
      path,
      shape,
      chunkShape: metadata.chunks ?? undefined,
      element: {
        isFloat: metadata.type === FLOAT_CLASS,
        isSigned: metadata.signed,
        isLittleEndian: metadata.littleEndian,
        bytes: metadata.size,
      },
      filters: filters.map(({ id }) => id),
      address: () => this.attempt(path, () => addressOf(dataset)),
      chunks,
      dimension: (axis) => dimensions()[axis],
      read: (...ranges) => {
        this.requireKnownFilters(path, filters);
        if (variable.element.isFloat && metadata.size < 4) {
          throw new FileError(source.name, `${path} holds 16-bit floats; save it again as float32`);
        }
        return this.attempt(path, () => read(ranges));
      },
      attribute: (name) => this.attributesOf(dataset, name)[0],
      attributes: (name) => this.attributesOf(dataset, name),
    };
    return variable;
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
  private find(path: string[]): H5.Entity | null {
    const name = path.at(-1);
    if (name === undefined) return this.file;
    const parent = this.listing(path.slice(0, -1));
    return parent?.names.includes(name) ? this.attempt(path.join('/'), () => parent.group.get(name)) : null;
  }

  private listing(path: string[]): Listing | undefined {
    const key = path.join('/');
    if (!this.listings.has(key)) {
      const group = this.find(path);
      const isGroup = group instanceof this.library.Group;
      this.listings.set(
        key,
        isGroup ? { group, names: this.attempt(key || '/', () => group.keys()) } : undefined,
      );
    }
    return this.listings.get(key);
  }

  private attributeNamesOf({ file_id, path }: H5.Group | H5.Dataset): readonly string[] {
    const names =
      this.attributeListings.get(path) ??
      this.attempt(path, () => this.library.Module.get_attribute_names(file_id, path));
    this.attributeListings.set(path, names);
    return names;
  }

  private attributesOf(owner: H5.Group | H5.Dataset, name: string): (string | number)[] {
    if (!this.attributeNamesOf(owner).includes(name)) return [];
    const values: unknown[] = [
      this.attempt(`attribute ${name}`, () => owner.get_attribute(name, true)),
    ].flat();
    return values.filter((value) => typeof value === 'string' || typeof value === 'number');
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
      const reason = /truncated file/.test(messageOf(cause)) ? TRUNCATED : explainCorruption(what);
      throw new FileError(this.source.name, reason, { cause });
    }
  }
}

function once<T>(make: () => T): () => T {
  let made: [T] | undefined;
  return () => {
    made ??= [make()];
    return made[0];
  };
}

/** Of the dataset's object header, from the superblock. */
function addressOf(dataset: H5.Dataset): number {
  return Array.from(dataset.create_reference().ref_data).reduceRight((address, byte) => address * 256 + byte);
}

/** Reads from the dataset's `chunks` where it can, and otherwise through the library, with the same result. */
function valueReader(
  dataset: H5.Dataset,
  shape: readonly number[],
  chunks: () => Chunks | undefined,
): (ranges: Range[]) => NumericArray {
  let fillValue: number | undefined;
  const fill = (...cell: number[]): number => {
    fillValue ??= readByLibrary(
      dataset,
      cell.slice(0, shape.length).map((at) => [at, at + 1]),
    )[0];
    return fillValue;
  };
  return (ranges) => {
    if (shape.includes(0) || ranges.some(([start, end]) => end <= start)) return new Float32Array(0);
    const isBlock =
      ranges.length <= 2 && ranges.every(([start, end], axis) => start >= 0 && end <= shape[axis]);
    const found = isBlock ? chunks() : undefined;
    const [rows, columns = [0, 1]] = shape.map((length, axis): Range => ranges[axis] ?? [0, length]);
    return found?.covers(rows, columns)
      ? readBlock(found, rows, columns, fill)
      : readByLibrary(dataset, ranges);
  };
}

function readByLibrary(dataset: H5.Dataset, ranges: Range[]): NumericArray {
  const values = ranges.length > 0 ? dataset.slice(ranges) : dataset.value;
  if (typeof values === 'number' || typeof values === 'bigint') return Float64Array.of(Number(values));
  if (values instanceof BigInt64Array || values instanceof BigUint64Array) {
    return Float64Array.from(values as ArrayLike<bigint>, Number);
  }
  return values as NumericArray;
}
