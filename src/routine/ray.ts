import { MISSING, type RayBatch, Row, TILE } from './batch.js';
import { QualityFlag } from './flags.js';
import type { Settings } from './settings.js';

/** The ray in hand: what one invocation of the shader holds in its private memory. Twin of `ray.wgsl`. */
export class Ray {
  /** The highest level. */
  readonly top: number;
  flags = 0;
  zenith = 0;
  spread = 0;
  terrain = 0;
  terrainMin = 0;
  terrainMax = 0;
  private readonly data: Int16Array;
  private start = 0;

  constructor(
    private readonly batch: RayBatch,
    readonly settings: Settings,
  ) {
    this.data = batch.data;
    this.top = batch.levels - 1;
  }

  loadRay(index: number): void {
    this.start = this.batch.indexOf(index, 0);
    this.flags = this.row(Row.flags);
    this.zenith = this.row(Row.zenith);
    this.spread = this.row(Row.spread);
    this.terrain = this.row(Row.terrain);
    this.terrainMin = this.row(Row.terrainMin);
    this.terrainMax = this.row(Row.terrainMax);
  }

  /** The nearest level that exists. */
  within(level: number): number {
    return Math.max(0, Math.min(this.top, level));
  }

  /** The bin as measured, or `MISSING`. `level` must exist. */
  sample(level: number): number {
    return this.row(Row.power + level);
  }

  /** Beyond the window the nearest level stands in, and for a missing bin the stronger of its neighbours. */
  power(level: number): number {
    const sample = this.sample(this.within(level));
    if (sample !== MISSING) return sample;
    this.flags |= QualityFlag.missingBins;
    return Math.max(this.sample(this.within(level - 1)), this.sample(this.within(level + 1)));
  }

  /** How much the power rises toward the ground over the baseline above `level`. */
  slope(level: number): number {
    return this.power(level) - this.power(level + this.settings.slopeBaseline);
  }

  /** HD_max - HD_min, in fine steps. */
  relief(): number {
    return Math.max(0, this.terrainMax - this.terrainMin);
  }

  private row(row: number): number {
    return this.data[this.start + row * TILE];
  }
}
