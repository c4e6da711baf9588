/** Opens an HDF5 or netCDF-4 file, and finds its groups, attributes and variables. */
import type * as H5 from 'h5wasm';
import { FileError, MainlobeError, messageOf, TRUNCATED } from '../errors.js';
import type { ByteSource } from '../io/bytes.js';
import { type Library, loadLibrary, type Mount, mount } from './library.js';
import { explainCorruption, explainOtherFormat, findSuperblock } from './sniff.js';
import { explainElsewhere, ValueReader } from './values.js';
import type { Variable, VariableFile } from './variable.js';

interface Listing {
  group: H5.Group;
  names: readonly string[];
}

const INTEGER_CLASS = 0;
const FLOAT_CLASS = 1;
const STRING_CLASS = 3;
const MAX_TEXT_BYTES = 4096;

/** An HDF5 or netCDF-4 file open for reading. */
export class Hdf5File implements VariableFile {
  private readonly file: H5.File;
  private readonly mounted: Mount;
  /** By a group's path. Each listing is a slow call into the library. */
  private readonly listings = new Map<string, Listing | undefined>();
  private readonly attributeListings = new Map<string, readonly string[]>();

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

  list(group = '/'): readonly string[] {
    return this.listing(group.split('/').filter(Boolean))?.names ?? [];
  }

  listOwn(group = '/'): readonly string[] {
    const path = group.split('/').filter(Boolean);
    return this.list(group).filter(
      (name) => !(this.entity([...path, name]) instanceof this.library.ExternalLink),
    );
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
    const shape = metadata.shape ?? [0];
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
      chunks: () => values.chunks(),
      dimension: (axis) => dimensions()[axis],
      read: (...ranges) => values.read(ranges),
      attribute: (name) => this.attributesOf(dataset, name)[0],
      attributes: (name) => this.attributesOf(dataset, name),
    };
    const attempt = <T>(call: () => T): T => this.attempt(path, call);
    const values = new ValueReader(this.source, variable, { dataset, metadata, filters, attempt });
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

  private find(path: string[]): H5.Entity | null {
    const found = this.entity(path);
    if (!(found instanceof this.library.ExternalLink)) return found;
    const kind = `an external link to ${JSON.stringify(found.filename)}`;
    throw new FileError(this.source.name, explainElsewhere(path.join('/'), kind));
  }

  /** Walks the path, because the library treats a missing name as an error like any other. */
  private entity(path: string[]): H5.Entity | null {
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

  private attempt<T>(what: string, call: () => T): T {
    this.mounted.failure = undefined;
    try {
      const result = call();
      // In places the library takes a failed read to mean that something is absent.
      if (this.mounted.failure) throw this.mounted.failure;
      return result;
    } catch (cause) {
      const failure = this.mounted.failure ?? cause;
      if (failure instanceof MainlobeError) throw failure;
      throw new FileError(this.source.name, explainFailure(what, messageOf(cause)), { cause });
    }
  }
}

/** Only a fault in the bytes may blame the file. */
function explainFailure(what: string, message: string): string {
  if (/allocation (of \d+ bytes )?(failed|exceeds)|out of memory/i.test(message))
    return `there is not enough memory to read ${what}; open fewer files at once, or else download it again`;
  return /truncated file/.test(message) ? TRUNCATED : explainCorruption(what);
}

function once<T>(make: () => T): () => T {
  let made: [T] | undefined;
  return () => {
    made ??= [make()];
    return made[0];
  };
}
