/** The system's libdeflate, called through koffi. It inflates faster than zlib, but either may be absent. */
import type * as Koffi from 'koffi';
import type { Inflater } from './inflater.js';
import { nativeInflater } from './zlib.js';

/** Takes a decompressor, the stream and its size, and the room and the length that the stream must give. */
type Decompress = (...args: [unknown, Uint8Array, number, Uint8Array, number, null]) => number;

const SUCCESS = 0;

let fastest: [Required<Inflater> | undefined] | undefined;

/** libdeflate where the system has it, and otherwise Node's zlib. A browser has neither. */
export function fastestInflater(): Required<Inflater> | undefined {
  fastest ??= [libdeflateInflater() ?? nativeInflater];
  return fastest[0];
}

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
