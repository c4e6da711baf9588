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
