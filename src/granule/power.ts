import type { NumericArray } from '../hdf5/file.js';
import type { Slab } from '../hdf5/slabs.js';
import { addFlag } from '../rays/pack.js';
import { type DeferredLevels, type RayBatch, Row, TILE } from '../routine/batch.js';
import { QualityFlag } from '../routine/flags.js';
import { toLevel } from '../routine/integers.js';
import type { RayDecoder } from './level.js';
import type { Swath } from './swath.js';

/** Most searches end this far above the terrain: so many spreads of the surface's echo, and so many levels. */
const [NEAR_SPREADS, NEAR_LEVELS] = [5, 7];
/** Levels packed at a time beyond that. */
const STEP = 6;

/** Fills a batch's power from slabs of profiles: the levels near the terrain first, and the rest now or on demand. */
export class PowerPacker implements DeferredLevels {
  readonly noise: Float32Array;
  readonly packed: Int16Array;
  /** The profiles of each scan, while levels are deferred. */
  private readonly scans: NumericArray[] = [];
  private readonly releases: (() => void)[] = [];
  private readonly profileLength: number;
  private scanCount = 0;

  constructor(
    private readonly swath: Swath,
    private readonly decoder: RayDecoder,
    private readonly batch: RayBatch,
    mayDefer: boolean,
  ) {
    this.noise = new Float32Array(batch.rayCount);
    this.packed = new Int16Array(batch.rayCount);
    this.profileLength = swath.binCount * swath.bandCount;
    if (mayDefer) batch.deferred = this;
  }

  /** Takes the batch's slabs in order. */
  add({ values, hold }: Slab): void {
    const scanLength = this.swath.raysPerScan * this.profileLength;
    if (this.batch.deferred) this.releases.push(hold());
    for (let start = 0; start < values.length; start += scanLength)
      this.addScan(values.subarray(start, start + scanLength));
  }

  reach(ray: number, level: number): number {
    const { raysPerScan, bandIndex } = this.swath;
    const start = (ray % raysPerScan) * this.profileLength + bandIndex;
    this.packUpTo(
      Math.min(this.batch.levels, level + STEP),
      this.scans[Math.floor(ray / raysPerScan)],
      start,
      ray,
    );
    return this.packed[ray];
  }

  release(): void {
    for (const release of this.releases.splice(0)) release();
    this.scans.length = 0;
  }

  /** Says whether the receiver was saturated in the new levels. */
  private packUpTo(end: number, values: NumericArray, start: number, ray: number): boolean {
    const first = this.packed[ray];
    this.packed[ray] = end;
    return this.decoder.pack(values, start, this.noise[ray], this.batch, ray, first, end);
  }

  private addScan(values: NumericArray): void {
    const { batch, decoder, noise, profileLength } = this;
    let ray = this.scanCount++ * this.swath.raysPerScan;
    for (let start = this.swath.bandIndex; start < values.length; start += profileLength, ray++) {
      noise[ray] = decoder.noise(values, start, batch, ray);
      if (Number.isNaN(noise[ray])) {
        addFlag(batch, ray, QualityFlag.missingRay);
        continue;
      }
      if (this.packUpTo(nearLevels(batch, ray), values, start, ray))
        addFlag(batch, ray, QualityFlag.saturated);
      if (!batch.deferred) this.packUpTo(batch.levels, values, start, ray);
    }
    if (batch.deferred) this.scans.push(values);
  }
}

function nearLevels(batch: RayBatch, ray: number): number {
  const { data, levels } = batch;
  const start = batch.indexOf(ray, 0);
  // The other rows of a ray without a place hold whatever the batch held before.
  if (data[start + Row.flags * TILE] & QualityFlag.missingRay) return 0;
  const top = data[start + Row.terrainMax * TILE] + NEAR_SPREADS * data[start + Row.spread * TILE];
  return Math.max(0, Math.min(levels, toLevel(top) + NEAR_LEVELS));
}
