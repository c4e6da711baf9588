/** `GPUBufferUsage` and `GPUMapMode` are globals only in browsers. These are their values in the standard. */
export const Usage = {
  mapRead: 1,
  copySource: 4,
  copyTarget: 8,
  uniform: 64,
  storage: 128,
  queryResolve: 512,
} as const;
const MAP_READ = 1;

/** Uniform structs are padded to this. */
const ALIGNMENT = 16;

/** A device's buffers by label. Each is made once, and again only when it has to grow. */
export class BufferPool {
  private readonly buffers = new Map<string, GPUBuffer>();

  constructor(private readonly device: GPUDevice) {}

  get(label: string, bytes: number, usage: number): GPUBuffer {
    const held = this.buffers.get(label);
    if (held && held.size >= bytes) return held;
    held?.destroy();
    const size = ALIGNMENT * Math.max(1, Math.ceil(bytes / ALIGNMENT));
    const buffer = this.device.createBuffer({ label: `mainlobe ${label}`, size, usage });
    this.buffers.set(label, buffer);
    return buffer;
  }

  upload(label: string, values: Int16Array<ArrayBuffer> | Int32Array<ArrayBuffer>, usage: number): GPUBuffer {
    const buffer = this.get(label, values.byteLength, usage | Usage.copyTarget);
    if (values.length > 0)
      this.device.queue.writeBuffer(buffer, 0, values.buffer, values.byteOffset, values.byteLength);
    return buffer;
  }

  /** Copies the first `bytes` of `source` back, once the work before it is done. */
  async download(source: GPUBuffer, bytes: number): Promise<ArrayBuffer> {
    const staging = this.get('read-back', bytes, Usage.mapRead | Usage.copyTarget);
    const encoder = this.device.createCommandEncoder({ label: 'mainlobe read-back' });
    encoder.copyBufferToBuffer(source, 0, staging, 0, bytes);
    this.device.queue.submit([encoder.finish()]);
    await staging.mapAsync(MAP_READ, 0, bytes);
    const copy = staging.getMappedRange(0, bytes).slice(0);
    staging.unmap();
    return copy;
  }

  clear(): void {
    for (const buffer of this.buffers.values()) buffer.destroy();
    this.buffers.clear();
  }
}
