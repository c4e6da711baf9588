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
interface Stream {
  path: string;
}
interface FileSystem {
  writeFile(path: string, data: Uint8Array): void;
  lookupPath(path: string): { node: FileNode };
  unlink(path: string): void;
  streams: (Stream | null)[];
  close(stream: Stream): void;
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
  failure: unknown;
  unmount(): void;
}

const EMSCRIPTEN_EIO = 29;
let loading: Promise<Library> | undefined;

/** Loads h5wasm on first use: it is 4 MB, and many commands never need it. */
export function loadLibrary(): Promise<Library> {
  loading ??= import('h5wasm').then(async (library) => {
    // Without this handler a failed read returns zeros.
    (await library.ready).activate_throwing_error_handler();
    surviveFailures(library);
    return library;
  });
  return loading;
}

type Call = (...args: unknown[]) => unknown;

/** The library's calls that touch a file. */
const FILE_CALLS = /^(open|close_file|flush|(get|set|create|attach)_\w+)$/;

/**
 * The error handler throws through the library's code, which then neither unwinds its stack nor closes the handler's
 * temporary file. The stack would be used up after some 2,000 failures, and every good file would fail from then on.
 */
function surviveFailures(library: Library): void {
  const module = library.Module as unknown as Record<string, Call>;
  for (const name of Object.keys(module).filter((key) => FILE_CALLS.test(key))) {
    const call = module[name];
    module[name] = (...args) => {
      let outcome = (): unknown => undefined;
      module._protectedCall = () => {
        try {
          const result = call(...args);
          outcome = () => result;
        } catch (error) {
          closeStreams(library, '/tmp/tmpfile_');
          outcome = () => {
            throw error;
          };
        }
      };
      // Emscripten's `ccall` puts the stack back after a call that was given a string.
      module.ccall('protectedCall', null, ['string'], ['']);
      return outcome();
    };
  }
}

/** Closes what the library has left open under paths that start so. It has room for only 4,096 open files. */
function closeStreams(library: Library, start: string): void {
  const fileSystem = library.FS as unknown as FileSystem;
  for (const stream of fileSystem.streams) if (stream?.path.startsWith(start)) fileSystem.close(stream);
}

/** Shows a source or sink to the HDF5 library without copying it, the same way in Node and in browsers. */
export function mount(library: Library, file: ByteSource | ByteSink): Mount {
  const fileSystem = library.FS as unknown as FileSystem;
  // Another copy of this module may share the library, so a counter would not do.
  const path = `/mounted-${crypto.getRandomValues(new Uint32Array(4)).join('-')}.h5`;
  const unmount = (): void => {
    closeStreams(library, path);
    fileSystem.unlink(path);
  };
  const mounted = { path, failure: undefined as unknown, unmount };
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
