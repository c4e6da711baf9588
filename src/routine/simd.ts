/**
 * Runs the SIMD kernel: the shader's steps compiled to WebAssembly, with the vector loops of `wasm/kernel/`. Each
 * thread has one instance. Where WebAssembly SIMD is absent, the reference runs in its place.
 */
import KERNEL from '../../build/wasm/kernel.base64?raw';
import { messageOf } from '../errors.js';
import { compileWasm, WASM_PAGE_BYTES } from '../wasm.js';
import { SLOTS } from './answer.js';
import { type Batch, fieldArrays, profileBytes, Shape } from './batch.js';
import { JOINED_TABLES, settingsUniform, shapeUniform } from './declarations.js';
import { directoryOf, Entry, GRID_BYTES, type Grids } from './grids.js';
import { extraSlotsOf, resultsFor, runReference, type Task } from './reference.js';

type Buffers = 'fields' | 'profiles' | 'powers' | 'results' | 'tables' | 'directory' | 'grids' | 'responses';

/** A buffer's export is set to the address of its data. A uniform's export gives the address to write it to. */
type Exports = Record<Buffers | 'shape' | 'settings' | 'heapStart', WebAssembly.Global> & {
  layOutDisc(): void;
  solve(first: number, end: number, isFootprint: boolean): void;
};

/** The bytes of each part of a kernel's memory. Pages that are never touched cost nothing. */
interface Sizes {
  /** For the profiles that a reader inflates. */
  room: number;
  /** For the rest of a batch, and its results. */
  work: number;
  grids: number;
}

const LEAST_SIZES: Sizes = { room: 4 * 2 ** 20, work: 4 * 2 ** 20, grids: 128 * GRID_BYTES };
/** Profiles from outside the memory are copied in pieces of this size, which stay in the cache. */
const PIECE_BYTES = 2 ** 17;
/** More than the module's own data take. */
const STATIC_BYTES = 4 * WASM_PAGE_BYTES;
/** A vector load may overhang an array by this much. */
const OVERHANG = 64;

const aligned = (bytes: number): number => 16 * Math.ceil(bytes / 16);

/** The memory never grows, as that would detach the views that readers hold. A larger kernel replaces this one. */
class Kernel {
  readonly room: Uint8Array;
  private readonly exports: Exports;
  private readonly buffer: ArrayBuffer;
  private readonly bytes: Uint8Array;
  private readonly workStart: number;
  /** The grids that the memory holds, and how many lie before each. */
  private readonly places = new Map<Int16Array, number>();
  private settings?: Task['settings'];

  constructor(
    module: WebAssembly.Module,
    readonly sizes: Sizes,
  ) {
    const tables = JOINED_TABLES.words;
    const total = STATIC_BYTES + tables.byteLength + sizes.grids + sizes.work + sizes.room + 4 * OVERHANG;
    const pages = Math.ceil(total / WASM_PAGE_BYTES);
    const memory = new WebAssembly.Memory({ initial: pages, maximum: pages });
    this.exports = new WebAssembly.Instance(module, { env: { memory } }).exports as Exports;
    this.buffer = memory.buffer;
    this.bytes = new Uint8Array(this.buffer);
    this.exports.grids.value = this.bind('tables', aligned(this.exports.heapStart.value), tables);
    this.workStart = this.exports.grids.value + sizes.grids;
    this.room = this.bytes.subarray(this.workStart + sizes.work).subarray(0, sizes.room);
    this.exports.layOutDisc();
  }

  run(batch: Batch, task: Task, results: Int16Array): Int16Array {
    const { exports } = this;
    const shape = new Shape(batch);
    this.write(exports.shape.value, shapeUniform(shape));
    if (task.settings !== this.settings) this.write(exports.settings.value, settingsUniform(task.settings));
    this.settings = task.settings;
    let free = this.bind('directory', this.workStart, this.holdGrids(task.grids));
    if (task.responses) free = this.bind('responses', free, task.responses);
    free = this.bind('fields', free, ...fieldArrays(batch));
    exports.powers.value = free;
    exports.results.value = free + aligned(4 * shape.windowBins + OVERHANG);
    this.solveSlabs(batch, exports.results.value + aligned(results.byteLength), task.responses !== undefined);
    results.set(new Int16Array(this.buffer, exports.results.value, results.length));
    return results;
  }

  /** A slab in the kernel's memory is solved where it lies. Any other is copied to `free`, piece by piece. */
  private solveSlabs({ slabs, layout, rayCount }: Batch, free: number, isFootprint: boolean): void {
    const rayBytes = profileBytes(layout);
    let first = 0;
    for (const slab of slabs) {
      const isInPlace = slab.buffer === this.buffer;
      const step = isInPlace ? slab.byteLength : rayBytes * Math.ceil(PIECE_BYTES / rayBytes);
      for (let offset = 0; offset < slab.byteLength; offset += step) {
        const length = Math.min(step, slab.byteLength - offset);
        if (!isInPlace) this.bytes.set(new Uint8Array(slab.buffer, slab.byteOffset + offset, length), free);
        // The kernel counts from the batch's first ray, so this may wrap round below address 0.
        this.exports.profiles.value = (isInPlace ? slab.byteOffset : free) - first * rayBytes;
        const end = Math.min(rayCount, first + length / rayBytes);
        this.exports.solve(first, end, isFootprint);
        first = end;
      }
    }
  }

  /** Copies in the grids that the memory lacks, and gives their directory. If they overflow it, it starts afresh. */
  private holdGrids(grids: Grids | undefined): Int32Array {
    const { places } = this;
    const capacity = Math.floor(this.sizes.grids / GRID_BYTES);
    const placeOf = (grid: Int16Array): number => {
      const place = places.get(grid) ?? places.size;
      if (place === places.size) {
        places.set(grid, place);
        if (place < capacity) this.write(this.exports.grids.value + place * GRID_BYTES, grid);
      }
      return place;
    };
    const directory = directoryOf(grids, placeOf);
    if (places.size <= capacity) return directory;
    places.clear();
    return directoryOf(grids, placeOf);
  }

  /** Fills a buffer with `parts`, end to end from `address`. Returns the next free address. */
  private bind(name: Buffers, address: number, ...parts: ArrayBufferView[]): number {
    this.exports[name].value = address;
    return aligned(parts.reduce((at, part) => this.write(at, part), address));
  }

  private write(address: number, { buffer, byteOffset, byteLength }: ArrayBufferView): number {
    this.bytes.set(new Uint8Array(buffer, byteOffset, byteLength), address);
    return address + byteLength;
  }
}

/** The most that a batch's grids can take: three for each tile, and one for no cover. */
function gridBytes(grids: Grids | undefined): number {
  return (3 * (grids?.size ?? 0) + 1) * GRID_BYTES;
}

function workBytes(batch: Batch, { grids, responses }: Task): number {
  const { layout, rayCount } = batch;
  const directory = 4 * Entry.words * ((grids?.size ?? 0) + 2);
  const perRay = 4 * fieldArrays(batch).length + 2 * (SLOTS + extraSlotsOf(batch));
  const profiles = 4 * layout.binCount + PIECE_BYTES + profileBytes(layout);
  return directory + (responses?.byteLength ?? 0) + rayCount * perRay + profiles + 4 * OVERHANG;
}

let kernel: Kernel | undefined;
let module: WebAssembly.Module | undefined;
let fault: string | undefined;

/** This thread's kernel, with at least these sizes. Nothing if WebAssembly SIMD does not run here. */
function kernelWith(needed: Partial<Sizes>): Kernel | undefined {
  const sizes = { ...(kernel?.sizes ?? LEAST_SIZES) };
  let fits = kernel !== undefined;
  for (const [part, bytes] of Object.entries(needed) as [keyof Sizes, number][]) {
    if (bytes <= sizes[part]) continue;
    sizes[part] = aligned(2 * bytes);
    fits = false;
  }
  if (fits || fault !== undefined) return kernel;
  try {
    module ??= compileWasm(KERNEL);
    kernel = new Kernel(module, sizes);
  } catch (error) {
    kernel = undefined;
    fault = messageOf(error).split('\n')[0];
  }
  return kernel;
}

/** Why the SIMD kernel cannot run here, or nothing if it can. */
export function simdFault(): string | undefined {
  kernelWith({});
  return fault;
}

/**
 * A buffer in the kernel's memory, for a reader to inflate profiles into. `runOnCpu` then reads them where they lie.
 * Every call on a thread gives the same memory again. Posting a view of it to another thread would copy all of it.
 */
export function profileRoom(bytes: number): Uint8Array {
  return kernelWith({ room: bytes })?.room.subarray(0, bytes) ?? new Uint8Array(bytes);
}

/** The same results as the reference gives, in the memory of `reusable` where that fits. */
export function runOnCpu(batch: Batch, task: Task, reusable?: Int16Array): Int16Array {
  const fitting = kernelWith({ work: workBytes(batch, task), grids: gridBytes(task.grids) });
  return fitting
    ? fitting.run(batch, task, resultsFor(batch, reusable))
    : runReference(batch, task, reusable);
}
