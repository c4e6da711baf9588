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
  private index = 0;
  private start = 0;
  private packed = 0;

  constructor(
    private readonly batch: RayBatch,
    readonly settings: Settings,
  ) {
    this.data = batch.data;
    this.top = batch.levels - 1;
  }

  loadRay(index: number): void {
    const { batch } = this;
    this.index = index;
    this.start = batch.indexOf(index, 0);
    this.packed = batch.deferred ? batch.deferred.packed[index] : batch.levels;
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
    if (level >= this.packed) this.reach(level);
    return this.row(Row.power + level);
  }

  /** Beyond the window the nearest level stands in, and for a missing bin the stronger of its neighbours. */
  power(level: number): number {
    const sample = this.sample(this.within(level));
    return sample === MISSING ? this.standIn(level) : sample;
  }

  /** How much the power rises toward the ground over the baseline above `level`. */
  slope(level: number): number {
    return this.power(level) - this.power(level + this.settings.slopeBaseline);
  }

  /** HD_max - HD_min, in fine steps. */
  relief(): number {
    return Math.max(0, this.terrainMax - this.terrainMin);
  }

  /** The rare cases stand apart, so that V8 can inline the rest. */
  private standIn(level: number): number {
    this.flags |= QualityFlag.missingBins;
    return Math.max(this.sample(this.within(level - 1)), this.sample(this.within(level + 1)));
  }

  private reach(level: number): void {
    this.packed = this.batch.deferred?.reach(this.index, level) ?? this.packed;
  }

  private row(row: number): number {
    return this.data[(this.start + Math.imul(row, TILE)) | 0];
  }
}
