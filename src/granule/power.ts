import type { Slab } from '../hdf5/slabs.js';
import type { NumericArray } from '../hdf5/variable.js';
import type { PowerSource, RayBatch } from '../routine/batch.js';
import { QualityFlag } from '../routine/flags.js';
import { nearLevels } from '../routine/ray.js';
import type { RayDecoder } from './level.js';
import { addFlag } from './pack.js';
import type { Swath } from './swath.js';

/** Converts slabs of profiles to a batch's power: into the batch, or if deferred, as the reference asks for it. */
export class PowerPacker implements PowerSource {
  readonly noise: Float32Array;
  private readonly slabs: NumericArray[] = [];
  /** Of each ray: its slab, the index there of its level 0, and its noise in 0.01 dB. */
  private readonly slabOf: Int32Array;
  private readonly lowestOf: Int32Array;
  private readonly noiseOf: Int32Array;
  private readonly releases: (() => void)[] = [];
  private rayCount = 0;

  constructor(
    private readonly swath: Swath,
    private readonly decoder: RayDecoder,
    private readonly batch: RayBatch,
    mayDefer: boolean,
  ) {
    this.noise = new Float32Array(batch.rayCount);
    this.slabOf = new Int32Array(batch.rayCount);
    this.lowestOf = new Int32Array(batch.rayCount);
    this.noiseOf = new Int32Array(batch.rayCount);
    if (mayDefer) batch.deferred = this;
  }

  /** Takes the batch's slabs in order. */
  add({ values, hold }: Slab): void {
    const { swath, batch } = this;
    const first = this.rayCount;
    this.rayCount += values.length / (swath.binCount * swath.bandCount);
    this.slabOf.fill(this.slabs.push(values) - 1, first, this.rayCount);
    this.locate(values, first, this.rayCount);
    if (batch.deferred) this.releases.push(hold());
    else this.pack(first, this.rayCount);
  }

  fetch(ray: number, first: number, end: number): number {
    const values = this.slabs[this.slabOf[ray]];
    return this.decoder.convert(values, this.lowestOf[ray], this.noiseOf[ray], first, end)
      ? QualityFlag.saturated
      : 0;
  }

  /** Lets the reader reuse the slabs' memory. */
  release(): void {
    for (const release of this.releases.splice(0)) release();
    this.slabs.length = 0;
  }

  private locate(values: NumericArray, first: number, end: number): void {
    const { batch, decoder, noise, lowestOf, noiseOf } = this;
    const { binCount, bandCount, bandIndex } = this.swath;
    for (let ray = first, start = bandIndex; ray < end; ray++, start += binCount * bandCount) {
      noise[ray] = decoder.noise(values, start, batch, ray);
      addFlag(batch, ray, Number.isNaN(noise[ray]) ? QualityFlag.missingRay : 0);
      noiseOf[ray] = Math.floor(100 * noise[ray] + 0.5);
      lowestOf[ray] = start + (batch.lowestBin[ray] - 1) * bandCount;
    }
  }

  private pack(first: number, end: number): void {
    const { batch } = this;
    for (let ray = first; ray < end; ray++) {
      if (Number.isNaN(this.noise[ray])) continue;
      // As in the reference, only the levels near the terrain raise flags.
      const near = nearLevels(batch, ray);
      addFlag(batch, ray, this.fetch(ray, 0, near));
      this.fetch(ray, near, batch.levels);
      batch.store(ray);
    }
  }
}
