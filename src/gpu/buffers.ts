/** The device's memory: buffers that are used again and again, and the DEM's grids, which stay there. */
import { directoryOf, GRID_BYTES, type Grids, UNCOVERED } from '../routine/grids.js';

/** `GPUBufferUsage` and `GPUMapMode` are globals only in browsers. These are their values in the standard. */
const [MAP_READ, COPY_SOURCE, COPY_TARGET, UNIFORM, STORAGE] = [1, 4, 8, 64, 128];

export const Usage = {
  uniform: UNIFORM | COPY_TARGET,
  storage: STORAGE | COPY_SOURCE | COPY_TARGET,
  readBack: MAP_READ | COPY_TARGET,
} as const;

/** Uniform structs are padded to this. */
const ALIGNMENT = 16;
/** Of each label, more idle buffers than this are destroyed. */
const MAX_IDLE = 3;

type Words = Int16Array | Int32Array | Float32Array;

/**
 * A device's buffers, by label, for use again and again. The queue keeps its order, so a buffer may be given
 * back as soon as the last command that uses it is submitted.
 */
export class BufferPool {
  private readonly idle = new Map<string, GPUBuffer[]>();
  private readonly labels = new Map<GPUBuffer, string>();

  constructor(private readonly device: GPUDevice) {}

  take(label: string, bytes: number, usage: number = Usage.storage): GPUBuffer {
    const spare = this.idle.get(label)?.pop();
    if (spare && spare.size >= bytes) return spare;
    if (spare) this.destroy(spare);
    const size = ALIGNMENT * Math.max(1, Math.ceil(bytes / ALIGNMENT));
    const buffer = this.device.createBuffer({ label: `mainlobe ${label}`, size, usage });
    this.labels.set(buffer, label);
    return buffer;
  }

  /** A buffer that holds `parts` end to end. */
  upload(label: string, parts: readonly Words[], usage?: number): GPUBuffer {
    const bytes = parts.reduce((sum, { byteLength }) => sum + byteLength, 0);
    const buffer = this.take(label, bytes, usage);
    let offset = 0;
    // A queue writes only whole words.
    for (const part of parts.every(({ byteLength }) => byteLength % 4 === 0)
      ? parts
      : [joined(parts, bytes)]) {
      this.write(buffer, offset, part);
      offset += part.byteLength;
    }
    return buffer;
  }

  write(buffer: GPUBuffer, offset: number, values: Words): void {
    this.device.queue.writeBuffer(buffer, offset, values.buffer, values.byteOffset, values.byteLength);
  }

  /** Fills `target` from a buffer for reading back, once the work before is done. The buffer is then given back. */
  async download(staging: GPUBuffer, target: Int16Array): Promise<Int16Array> {
    await staging.mapAsync(MAP_READ, 0, target.byteLength);
    target.set(new Int16Array(staging.getMappedRange(0, target.byteLength)));
    staging.unmap();
    this.give(staging);
    return target;
  }

  give(...buffers: GPUBuffer[]): void {
    for (const buffer of buffers) {
      const label = this.labels.get(buffer);
      if (label === undefined) continue;
      const idle = this.idle.get(label) ?? [];
      if (idle.length < MAX_IDLE) this.idle.set(label, [...idle, buffer]);
      else this.destroy(buffer);
    }
  }

  destroy(buffer: GPUBuffer): void {
    buffer.destroy();
    this.labels.delete(buffer);
  }

  /** Destroys all, also those in use. */
  clear(): void {
    for (const buffer of this.labels.keys()) this.destroy(buffer);
    this.idle.clear();
  }
}

function joined(parts: readonly Words[], bytes: number): Int16Array {
  const whole = new Int16Array(2 * Math.ceil(bytes / 4));
  let offset = 0;
  for (const part of parts) {
    whole.set(part, offset);
    offset += part.length;
  }
  return whole;
}

/** 7 MB, which a batch over land about fills. */
const LEAST_PLACES = 256;

/** A batch that is loaded. Its grids are not pushed out while there is other room to be had. */
export interface Tenant {
  isLoaded: boolean;
}

/** The DEM's grids on the device. Each is uploaded once, and stays until its place is needed. */
export class Atlas {
  private buffer?: GPUBuffer;
  private placeCount = 0;
  /** The grid that was used longest ago comes first. */
  private readonly places = new Map<Int16Array, { place: number; tenant: Tenant }>();

  constructor(
    private readonly buffers: BufferPool,
    private readonly maxBytes: number,
  ) {}

  /** Uploads what the device lacks. Gives the shader's `grids`, and the words of its `directory`. */
  hold(grids: Grids | undefined, tenant: Tenant): { buffer: GPUBuffer; directory: Int32Array } {
    const needed = new Set([UNCOVERED.height]);
    for (const { height, boxMin, boxMax } of grids?.values() ?? [])
      needed.add(height).add(boxMin).add(boxMax);
    const buffer = this.makeRoom(needed);
    const directory = directoryOf(grids, (grid) => this.placeOf(grid, tenant, needed, buffer));
    return { buffer, directory };
  }

  /** Moves to a larger buffer if the loaded batches need one and the device allows it. */
  private makeRoom(needed: Set<Int16Array>): GPUBuffer {
    const most = Math.floor(this.maxBytes / GRID_BYTES);
    if (needed.size > most)
      throw new RangeError('one scan is scattered over more terrain than the device holds');
    let wanted = needed.size;
    for (const [grid, { tenant }] of this.places) if (tenant.isLoaded && !needed.has(grid)) wanted++;
    if (this.buffer && this.placeCount >= Math.min(wanted, most)) return this.buffer;
    if (this.buffer) this.buffers.destroy(this.buffer);
    this.placeCount = wanted > 1 ? Math.min(most, Math.max(LEAST_PLACES, 2 * wanted)) : 1;
    this.buffer = this.buffers.take('grids', this.placeCount * GRID_BYTES);
    for (const [grid, { place }] of this.places) this.buffers.write(this.buffer, place * GRID_BYTES, grid);
    return this.buffer;
  }

  private placeOf(grid: Int16Array, tenant: Tenant, needed: Set<Int16Array>, buffer: GPUBuffer): number {
    let place = this.places.get(grid)?.place;
    if (place === undefined) {
      place = this.places.size < this.placeCount ? this.places.size : this.vacate(needed);
      this.buffers.write(buffer, place * GRID_BYTES, grid);
    }
    this.places.delete(grid);
    this.places.set(grid, { place, tenant });
    return place;
  }

  private vacate(needed: Set<Int16Array>): number {
    for (const [grid, { place }] of this.places) {
      if (needed.has(grid)) continue;
      this.places.delete(grid);
      return place;
    }
    throw new RangeError('the atlas was made too small');
  }
}
