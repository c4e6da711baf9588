/** GDAL in WebAssembly, from the optional package gdal3.js. It sees only the files that it is shown. */
import { createRequire } from 'node:module';
import { dirname, posix, relative } from 'node:path';
import type { ByteSource } from '../../io/bytes.js';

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

export async function startWasm(): Promise<Wasm | undefined> {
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

export class Wasm {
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
