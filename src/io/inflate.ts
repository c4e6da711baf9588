/** Inflates zlib streams, with the fastest implementation that this system has. */
import type * as Zlib from 'node:zlib';
import type * as Koffi from 'koffi';

/**
 * Each method inflates a zlib stream into `room` and returns the inflated length, or throws if the stream is
 * damaged. `room` is a byte longer than the expected length, so that a longer stream shows.
 */
export interface Inflater {
  now(stored: Uint8Array, room: Uint8Array): number;
  /** In another thread. Without it, nothing is inflated before it is needed. */
  later?(stored: Uint8Array, room: Uint8Array): Promise<number>;
}

/** Takes a decompressor, the stream and its size, and the room and the length that the stream must give. */
type Decompress = (...args: [unknown, Uint8Array, number, Uint8Array, number, null]) => number;

const SUCCESS = 0;

let fastest: [Required<Inflater> | undefined] | undefined;

/** libdeflate where the system has it, and otherwise Node's zlib. A browser has neither. */
export function fastestInflater(): Required<Inflater> | undefined {
  fastest ??= [libdeflateInflater() ?? nativeInflater];
  return fastest[0];
}

/** The system's libdeflate, called through koffi. Either may be absent. */
export function libdeflateInflater(): Required<Inflater> | undefined {
  const zlib = nativeInflater;
  const library = !zlib || process.env.MAINLOBE_NO_LIBDEFLATE ? undefined : loadLibdeflate();
  if (!library || !zlib) return undefined;
  const allocate: () => unknown = library.func('void *libdeflate_alloc_decompressor()');
  const decompress: Koffi.KoffiFunc<Decompress> = library.func(
    'int libdeflate_zlib_decompress(void *, const void *, size_t, void *, size_t, size_t *)',
  );
  const decompressLater = process.getBuiltinModule('node:util').promisify(decompress.async);
  // A decompressor serves one call at a time.
  const own = allocate();
  const idle: unknown[] = [];

  // zlib has the last word on a stream that libdeflate refuses, so that both accept and say the same.
  const lengthAfter = (status: number, stored: Uint8Array, room: Uint8Array): number =>
    status === SUCCESS ? room.length - 1 : zlib.now(stored, room);

  return {
    now: (stored, room) =>
      lengthAfter(decompress(own, stored, stored.length, room, room.length - 1, null), stored, room),
    async later(stored, room) {
      const decompressor = idle.pop() ?? allocate();
      const status = await decompressLater(decompressor, stored, stored.length, room, room.length - 1, null);
      idle.push(decompressor);
      // Using both arrays here also keeps them alive during the call, which koffi does not.
      return lengthAfter(status, stored, room);
    },
  };
}

function loadLibdeflate(): Koffi.LibraryHandle | undefined {
  try {
    // Bundlers for browsers would follow an `import`, and in the worker it would start Node's loader of ES modules.
    const { createRequire } = process.getBuiltinModule('node:module');
    return (createRequire(import.meta.url)('koffi') as typeof Koffi).load('libdeflate.so.0');
  } catch {
    return undefined;
  }
}

/** The private parts of a zlib stream that Node's own `inflateSync` works with. */
interface Internals {
  _handle?: {
    onerror(message: string): void;
    reset(): void;
    writeSync?(flush: number, ...buffers: [Uint8Array, number, number, Uint8Array, number, number]): void;
  };
  /** After a write, the first is the room that is left. */
  _writeState?: Uint32Array;
}

const zlib = globalThis.process?.getBuiltinModule?.('node:zlib');

/** Node's zlib, asked for in a way that bundlers do not follow. Browsers have none. */
export const nativeInflater: Required<Inflater> | undefined = zlib && {
  now: reusedStream(zlib) ?? freshStreams(zlib),
  later: (stored, room) => inThreadPool(zlib, stored, room),
};

/** Making a stream takes longer than inflating a small chunk, and an orbit has 4,000 of those. */
function reusedStream({ createInflate, constants }: typeof Zlib): Inflater['now'] | undefined {
  const { _handle: handle, _writeState: state } = createInflate() as Internals;
  if (!handle?.writeSync || !state) return undefined;
  let failure: string | undefined;
  handle.onerror = (message) => {
    failure = message;
  };
  return (stored, room) => {
    failure = undefined;
    handle.reset();
    handle.writeSync?.(constants.Z_FINISH, stored, 0, stored.length, room, 0, room.length);
    if (failure) throw new Error(failure);
    return room.length - state[0];
  };
}

/** The same by the public interface, should the private parts ever go. */
export function freshStreams({ inflateSync }: typeof Zlib): Inflater['now'] {
  return (stored, room) => inflateSync(stored, { maxOutputLength: room.length }).copy(room);
}

function inThreadPool(
  { createInflate, constants }: typeof Zlib,
  stored: Uint8Array,
  room: Uint8Array,
): Promise<number> {
  return new Promise((resolve, reject) => {
    const stream = createInflate({ chunkSize: constants.Z_MIN_CHUNK });
    // Node has no option to inflate into a given buffer, and a fresh one for each chunk costs page faults.
    // Should these two fields ever go, the same bytes still arrive, in more pieces.
    Object.assign(stream, {
      _outBuffer: Buffer.from(room.buffer, room.byteOffset, room.length),
      _chunkSize: room.length,
    });
    let length = 0;
    stream.on('data', (piece: Buffer) => {
      length += piece.buffer === room.buffer ? piece.length : piece.copy(room, length);
      if (length === room.length) stream.destroy();
    });
    stream.on('error', reject);
    stream.on('close', () => resolve(length));
    stream.end(stored);
  });
}
