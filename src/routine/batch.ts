/**
 * What both kernels read and write. Everything is a 16-bit integer, because WGSL fixes no float rounding.
 *
 * A ray is a window of its profile turned upside down: a *level* counts bins upward from the window's lowest,
 * so that the code can add heights as the paper does. Power is in 0.01 dB above noise.
 */

/** Steps in a level, for positions and widths that need fractions. */
export const FINE = 16;

/** The power of a bin that was not measured. */
export const MISSING = -32768;

/** Rays are interleaved in tiles of this many, so that neighbouring invocations read neighbouring words. */
export const TILE = 32;

/** The rows of a tile. Each holds one value of each ray. */
export const Row = {
  /** `QualityFlag` bits known beforehand. */
  flags: 0,
  /** In 0.01 degrees. */
  zenith: 1,
  /** Standard deviation in range of a level surface's echo, in fine steps. */
  spread: 2,
  /** The terrain at the footprint, and the paper's HD_min and HD_max, in fine steps above level 0. */
  terrain: 3,
  terrainMin: 4,
  terrainMax: 5,
  /** Level 0. The other levels follow. */
  power: 6,
} as const;

/** The results of one ray, in this order. Heights are levels. */
export const Slot = {
  bottom: 0,
  surface: 1,
  tenDb: 2,
  upperBound: 3,
  flatTop: 4,
  clutterCase: 5,
  flags: 6,
  /** In 0.01 dB. `MISSING` with the paper's method. */
  signalToClutter: 7,
} as const;
export const SLOTS: number = Object.keys(Slot).length;

/** Upper levels that are left in the source until a ray's search gets there, which few do. For the CPU only. */
export interface DeferredLevels {
  /** How many levels of each ray hold their power. */
  packed: Int16Array;
  /** Packs a ray up to `level` at least, and returns its new count. */
  reach(ray: number, level: number): number;
  /** Lets the source reuse its memory. */
  release(): void;
}

export class RayBatch {
  readonly data: Int16Array<ArrayBuffer>;
  /** The bin at level 0 of each ray, 1-based. The kernels do not need it. */
  readonly lowestBin: Int16Array;
  deferred?: DeferredLevels;

  static bytesPerRay(levels: number): number {
    return (Row.power + levels) * Int16Array.BYTES_PER_ELEMENT;
  }

  /** Takes over the memory of `spent` if that is large enough. */
  constructor(
    readonly rayCount: number,
    readonly levels: number,
    spent?: RayBatch,
  ) {
    const bytes = Math.ceil(rayCount / TILE) * TILE * RayBatch.bytesPerRay(levels);
    const buffer =
      spent && spent.data.buffer.byteLength >= bytes ? spent.data.buffer : new ArrayBuffer(bytes);
    this.data = new Int16Array(buffer, 0, bytes / Int16Array.BYTES_PER_ELEMENT);
    this.lowestBin = new Int16Array(rayCount);
  }

  /** The index in `data` of a ray's value. Its next row is `TILE` further on. */
  indexOf(ray: number, row: number): number {
    const lane = ray & (TILE - 1);
    return (ray - lane) * (Row.power + this.levels) + row * TILE + lane;
  }

  /** `MISSING` outside the window. */
  power(ray: number, level: number): number {
    if (level < 0 || level >= this.levels) return MISSING;
    if (this.deferred && level >= this.deferred.packed[ray]) this.deferred.reach(ray, level);
    return this.data[this.indexOf(ray, Row.power + level)];
  }
}
