/**
 * Inflates zlib streams on the calling thread: with the system's libdeflate where it loads, and otherwise with the
 * WebAssembly of `wasm/inflate/`, which also serves browsers.
 */
import type * as Koffi from 'koffi';
import INFLATER from '../../build/wasm/inflate.base64?raw';
import { compileWasm, WASM_PAGE_BYTES } from '../wasm.js';

/** Says whether the stream is sound and fills `into` exactly. It throws only if memory runs out. */
export type Inflate = (stored: Uint8Array, into: Uint8Array) => boolean;

/** macOS does not search the folders of Homebrew and MacPorts. Windows has one name from MSVC and one from MinGW. */
const LIBDEFLATE_NAMES: Partial<Record<NodeJS.Platform, string[]>> = {
  darwin: ['', '/opt/homebrew/lib/', '/usr/local/lib/', '/opt/local/lib/'].map(
    (folder) => `${folder}libdeflate.0.dylib`,
  ),
  win32: ['deflate.dll', 'libdeflate.dll'],
};

let fastest: Inflate | undefined;

export const inflate: Inflate = (stored, into) => {
  fastest ??= loadLibdeflate() ?? inflateInWasm;
  return fastest(stored, into);
};

/** The system's libdeflate, called through koffi. Either may be absent. */
export function loadLibdeflate(): Inflate | undefined {
  if (!globalThis.process?.getBuiltinModule || process.env.MAINLOBE_NO_LIBDEFLATE) return undefined;
  for (const name of LIBDEFLATE_NAMES[process.platform] ?? ['libdeflate.so.0']) {
    try {
      // Bundlers for browsers would follow an `import`, and in the worker it would start Node's loader of ES modules.
      const { createRequire } = process.getBuiltinModule('node:module');
      const library = (createRequire(import.meta.url)('koffi') as typeof Koffi).load(name);
      const decompressor: unknown = library.func('void *libdeflate_alloc_decompressor()')();
      const decompress = library.func(
        'int libdeflate_zlib_decompress(void *, const void *, size_t, void *, size_t, size_t *)',
      );
      return (stored, into) => decompress(decompressor, stored, stored.length, into, into.length, null) === 0;
    } catch {
      // The next name may load.
    }
  }
  return undefined;
}

interface Exports {
  heapStart: WebAssembly.Global;
  SLACK: WebAssembly.Global;
  inflate(stored: number, storedLength: number, into: number, length: number): number;
  unshuffle(from: number, into: number, count: number, width: number): void;
}

/** This holds the module's own data and any usual chunk. Pages that are never touched cost nothing. */
const USUAL_MEMORY_BYTES = 40 * 2 ** 20;
const OWN_BYTES = 2 * WASM_PAGE_BYTES;

let module: WebAssembly.Module | null | undefined;
let usual: { exports: Exports; memory: Uint8Array } | undefined;

/** Whether `inflate` and `unshuffle` work here. They need WebAssembly SIMD. */
export function canInflate(): boolean {
  try {
    if (module === undefined) module = compileWasm(INFLATER);
  } catch {
    module = null;
  }
  return module !== null;
}

/** Copies `input` into the module's memory, runs `work` on the two addresses, and copies `output` out. */
function inWasm(
  input: Uint8Array,
  output: Uint8Array,
  work: (exports: Exports, from: number, into: number) => boolean,
): boolean {
  const needed = OWN_BYTES + input.length + output.length;
  // A memory never shrinks, so a huge chunk gets one of its own, which is then let go.
  if (needed <= USUAL_MEMORY_BYTES) usual ??= instantiate(USUAL_MEMORY_BYTES);
  const { exports, memory } = usual && needed <= USUAL_MEMORY_BYTES ? usual : instantiate(needed);
  const from = exports.heapStart.value;
  const into = from + input.length + exports.SLACK.value;
  memory.set(input, from);
  const isDone = work(exports, from, into);
  if (isDone) output.set(memory.subarray(into, into + output.length));
  return isDone;
}

function instantiate(bytes: number): { exports: Exports; memory: Uint8Array } {
  module ??= compileWasm(INFLATER);
  const pages = Math.ceil(bytes / WASM_PAGE_BYTES);
  const memory = new WebAssembly.Memory({ initial: pages, maximum: pages });
  const { exports } = new WebAssembly.Instance(module, { env: { memory } });
  return { exports: exports as unknown as Exports, memory: new Uint8Array(memory.buffer) };
}

export const inflateInWasm: Inflate = (stored, target) =>
  inWasm(stored, target, (wasm, from, into) => wasm.inflate(from, stored.length, into, target.length) !== 0);

/** Undoes HDF5's shuffle of values that are `width` bytes wide, in place. */
export function unshuffle(bytes: Uint8Array, width: number): void {
  inWasm(bytes, bytes, (wasm, from, into) => {
    wasm.unshuffle(from, into, bytes.length / width, width);
    return true;
  });
}
