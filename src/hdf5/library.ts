/** Loads the HDF5 library, h5wasm, and lets it read and write our sources and sinks. */
import type * as H5 from 'h5wasm';
import type { ByteSink, ByteSource } from '../io/bytes.js';

export type Library = typeof H5;

/** The part of Emscripten's in-memory file system that `mount` redirects. */
interface FileNode {
  usedBytes: number;
  node_ops: object;
  stream_ops: object;
}
interface FileSystem {
  writeFile(path: string, data: Uint8Array): void;
  lookupPath(path: string): { node: FileNode };
  unlink(path: string): void;
  ErrnoError: new (errno: number) => object;
}
type Transfer = (
  stream: unknown,
  heap: Int8Array,
  offset: number,
  length: number,
  position: number,
) => number;

export interface Mount {
  /** The name under which the HDF5 library finds the file. */
  readonly path: string;
  /** The first failure of the file underneath. The library itself can only say that I/O failed. */
  readonly failure: unknown;
  unmount(): void;
}

const EMSCRIPTEN_EIO = 29;
let loading: Promise<Library> | undefined;
let mountCount = 0;

/** Loads h5wasm on first use: it is 4 MB, and many commands never need it. */
export function loadLibrary(): Promise<Library> {
  loading ??= import('h5wasm').then(async (library) => {
    // Without this handler a failed read returns zeros.
    (await library.ready).activate_throwing_error_handler();
    return library;
  });
  return loading;
}

/** Shows a source or sink to the HDF5 library without copying it, the same way in Node and in browsers. */
export function mount(library: Library, file: ByteSource | ByteSink): Mount {
  const fileSystem = library.FS as unknown as FileSystem;
  const path = `/mounted-${mountCount++}`;
  const mounted = { path, failure: undefined as unknown, unmount: () => fileSystem.unlink(path) };
  const guarded = <T>(call: () => T): T => {
    try {
      return call();
    } catch (error) {
      mounted.failure ??= error;
      throw new fileSystem.ErrnoError(EMSCRIPTEN_EIO);
    }
  };
  const view = (heap: Int8Array, offset: number, length: number): Uint8Array =>
    new Uint8Array(heap.buffer, heap.byteOffset + offset, length);

  fileSystem.writeFile(path, new Uint8Array(0));
  const { node } = fileSystem.lookupPath(path);
  const read: Transfer = (_stream, heap, offset, length, position) =>
    guarded(() => file.readInto(view(heap, offset, length), position));
  node.stream_ops = { ...node.stream_ops, read };
  if (!('write' in file)) {
    node.usedBytes = file.size;
    return mounted;
  }

  const write: Transfer = (_stream, heap, offset, length, position) => {
    guarded(() => file.write(view(heap, offset, length), position));
    node.usedBytes = Math.max(node.usedBytes, position + length);
    return length;
  };
  const setattr = (_node: FileNode, { size }: { size?: number }): void => {
    if (size === undefined) return;
    guarded(() => file.truncate(size));
    node.usedBytes = size;
  };
  node.stream_ops = { ...node.stream_ops, write };
  node.node_ops = { ...node.node_ops, setattr };
  return mounted;
}
