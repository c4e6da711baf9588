/** Runs GDAL in WebAssembly, from the optional package gdal3.js. It sees only the files that are mounted for it. */
import { createRequire } from 'node:module';
import { dirname, posix, relative, resolve } from 'node:path';
import { FileError, MainlobeError, messageOf } from '../../errors.js';
import type { ByteSource } from '../../io/bytes.js';
import { beyondGdal } from '../advice.js';

/** A grid's files by the paths under which GDAL is to find them. The first is the one to open. */
export type Dataset = ReadonlyMap<string, ByteSource>;

const RASTER_WITH_ERRORS = 0x42;
const FAILURE = 3;
const SCRATCH = '/output';

let loading: Promise<Gdal | undefined> | undefined;

/** Returns nothing if the package is not installed. It is 40 MB, and takes a second to start. */
export function loadGdal(): Promise<Gdal | undefined> {
  loading ??= startWasm().then((wasm) => wasm && new Gdal(wasm));
  return loading;
}

/** Where GDAL finds a file: at its own path, so that the paths in a VRT hold. */
export function mountPoint(name: string): string {
  return posix.resolve('/', resolve(name).replaceAll('\\', '/'));
}

/** One dataset is open at a time, so a folder may hold any number. */
export class Gdal {
  private current: { dataset: Dataset; handle: number } | undefined;
  /** The cause of a failed read. GDAL itself can only say that I/O failed. */
  private failure: unknown;

  constructor(private readonly wasm: Wasm) {}

  /** What `gdalinfo -json` prints. */
  info<Info>(dataset: Dataset, ...options: string[]): Info {
    return this.run(dataset, 'GDALInfoOptions', ['-json', ...options], (handle, parsed) => {
      const text = this.checked(this.wasm.call('GDALInfo', handle, parsed));
      const json = this.wasm.textAt(text);
      this.wasm.call('free', text);
      return JSON.parse(json);
    });
  }

  /** The file that `gdal_translate` writes. */
  translate(dataset: Dataset, options: (string | number)[]): Uint8Array<ArrayBuffer> {
    return this.run(dataset, 'GDALTranslateOptions', options, (handle, parsed) =>
      this.output((path) => this.wasm.call('GDALTranslate', path, handle, parsed, 0)),
    );
  }

  /** The file that `gdalwarp` writes. */
  warp(dataset: Dataset, options: (string | number)[]): Uint8Array<ArrayBuffer> {
    return this.run(dataset, 'GDALWarpAppOptions', options, (handle, parsed) =>
      this.wasm.withList([handle], (list) =>
        this.output((path) => this.wasm.call('GDALWarp', path, 0, 1, list, parsed, 0)),
      ),
    );
  }

  private run<T>(
    dataset: Dataset,
    kind: string,
    options: (string | number)[],
    work: (handle: number, parsed: number) => T,
  ): T {
    const parsed = this.wasm.withWords(options.map(String), (list) => this.wasm.call(`${kind}New`, list, 0));
    this.failure = undefined;
    try {
      const handle = this.open(dataset);
      this.wasm.call('CPLErrorReset');
      return work(handle, parsed);
    } catch (cause) {
      this.close();
      if (this.failure instanceof MainlobeError) throw this.failure;
      const [{ name }] = dataset.values();
      const trait = `it is truncated, corrupt or of a rare kind (${messageOf(cause)})`;
      throw new FileError(name, beyondGdal({ name }, trait), { cause });
    } finally {
      this.wasm.call(`${kind}Free`, parsed);
    }
  }

  private open(dataset: Dataset): number {
    if (this.current?.dataset === dataset) return this.current.handle;
    this.close();
    this.current = { dataset, handle: 0 };
    const { files } = this.wasm;
    for (const [path, source] of dataset) this.wasm.show(path, source, (error) => (this.failure ??= error));
    files.mkdirTree(mountPoint('.'));
    files.chdir(mountPoint('.'));
    const [path] = dataset.keys();
    this.wasm.call('CPLErrorReset');
    this.current.handle = this.wasm.call('GDALOpenEx', path, RASTER_WITH_ERRORS, 0, 0, 0);
    return this.current.handle || this.checked(0);
  }

  private close(): void {
    const { dataset, handle } = this.current ?? {};
    this.current = undefined;
    if (handle) this.wasm.call('GDALClose', handle);
    for (const path of dataset?.keys() ?? []) this.wasm.files.unlink(path);
  }

  private output(write: (path: string) => number): Uint8Array<ArrayBuffer> {
    const { files } = this.wasm;
    try {
      const handle = write(`${SCRATCH}/result`);
      if (handle) this.wasm.call('GDALClose', handle);
      this.checked(handle);
      return files.readFile(`${SCRATCH}/result`);
    } finally {
      for (const name of files.readdir(SCRATCH))
        if (name.startsWith('result')) files.unlink(`${SCRATCH}/${name}`);
    }
  }

  /** A read that fails can leave zeros and a result, so the last error counts too. */
  private checked(pointer: number): number {
    if (pointer && !this.failure && this.wasm.call('CPLGetLastErrorType') < FAILURE) return pointer;
    throw new Error(this.wasm.textAt(this.wasm.call('CPLGetLastErrorMsg')).trim());
  }
}

/** The Emscripten module. The package's own functions only mount one real folder at a time. */
interface Module {
  FS: {
    writeFile(path: string, data: Uint8Array): void;
    lookupPath(path: string): { node: { usedBytes: number; stream_ops: object } };
    unlink(path: string): void;
    mkdirTree(path: string): void;
    chdir(path: string): void;
    readdir(path: string): string[];
    readFile(path: string): Uint8Array<ArrayBuffer>;
  };
  HEAPU32: Uint32Array;
  ccall(name: string, result: 'number', types: string[], values: (string | number)[]): number;
  UTF8ToString(pointer: number): string;
  stringToUTF8(text: string, pointer: number, room: number): void;
}

async function startWasm(): Promise<Wasm | undefined> {
  const require = createRequire(import.meta.url);
  let folder: string;
  try {
    folder = dirname(require.resolve('gdal3.js'));
  } catch {
    return undefined;
  }
  const location = Object.getOwnPropertyDescriptor(globalThis, 'location');
  const initialise: (options: object) => Promise<{ Module: Module }> = require('gdal3.js/node.js');
  // The package sets this global, by which other libraries would take Node for a browser.
  if (location) Object.defineProperty(globalThis, 'location', location);
  else Reflect.deleteProperty(globalThis, 'location');
  const silence = (): void => {};
  const options = { env: { GDAL_CACHEMAX: '64' }, logHandler: silence, errorHandler: silence };
  return new Wasm((await initialise({ ...options, path: relative('.', folder) })).Module);
}

class Wasm {
  constructor(private readonly module: Module) {}

  get files(): Module['FS'] {
    return this.module.FS;
  }

  call(name: string, ...values: (string | number)[]): number {
    const types = values.map((value) => typeof value);
    return this.module.ccall(name, 'number', types, values);
  }

  textAt(pointer: number): string {
    return this.module.UTF8ToString(pointer);
  }

  /** Lends a C array that ends with a null pointer. */
  withList<T>(pointers: number[], use: (list: number) => T): T {
    const list = this.call('malloc', 4 * (pointers.length + 1));
    this.module.HEAPU32.set([...pointers, 0], list >>> 2);
    try {
      return use(list);
    } finally {
      this.call('free', list);
    }
  }

  /** Lends such an array of C strings. */
  withWords<T>(words: string[], use: (list: number) => T): T {
    const pointers = words.map((word) => {
      const room = Buffer.byteLength(word) + 1;
      const pointer = this.call('malloc', room);
      this.module.stringToUTF8(word, pointer, room);
      return pointer;
    });
    try {
      return this.withList(pointers, use);
    } finally {
      for (const pointer of pointers) this.call('free', pointer);
    }
  }

  /** Makes an empty file in memory, and sends its reads to the source. */
  show(path: string, source: ByteSource, onFailure: (error: unknown) => void): void {
    const { FS } = this.module;
    FS.mkdirTree(posix.dirname(path));
    FS.writeFile(path, new Uint8Array(0));
    const read = (
      _stream: unknown,
      heap: Int8Array,
      at: number,
      length: number,
      position: number,
    ): number => {
      try {
        return source.readInto(new Uint8Array(heap.buffer, heap.byteOffset + at, length), position);
      } catch (error) {
        onFailure(error);
        return 0;
      }
    };
    const { node } = FS.lookupPath(path);
    Object.assign(node, { usedBytes: source.size, stream_ops: { ...node.stream_ops, read } });
  }
}
