import { paddedHeights } from '../terrain/from-heights.js';
import { CELLS_PER_DEGREE, type Terrain } from '../terrain/grid.js';
import { tileKey, wrapTileColumn } from '../terrain/tiles.js';

/** A one-degree tile with a rim of its neighbours, so that no beam centred in it has to cross a seam. */
export interface Patch {
  /** In the joined heights. */
  start: number;
  stride: number;
  /** Of its first cell, in the global grid. */
  top: number;
  left: number;
}

/** 64 MiB on the GPU: half of what every device must bind. */
const MAX_CELLS = 2 ** 24;

/** Gathers the terrain under a batch of beams into one array, which the GPU can take whole. */
export class PatchSet {
  private readonly patches = new Map<number, Patch>();
  private readonly parts: Int16Array[] = [];
  private cellCount = 0;

  constructor(private readonly dem: Terrain) {}

  get isFull(): boolean {
    return this.cellCount > MAX_CELLS;
  }

  find(tileRow: number, tileColumn: number): Patch | undefined {
    return this.patches.get(tileKey(tileRow, tileColumn));
  }

  /** The rims are in cells. */
  async add(tileRow: number, tileColumn: number, rowRim: number, columnRim: number): Promise<Patch> {
    const patch = {
      start: this.cellCount,
      stride: CELLS_PER_DEGREE + 2 * columnRim,
      top: tileRow * CELLS_PER_DEGREE - rowRim,
      left: tileColumn * CELLS_PER_DEGREE - columnRim,
    };
    const heightsOf = async (row: number, column: number): Promise<Int16Array | undefined> =>
      (await this.dem.tile(row, wrapTileColumn(column)))?.height;
    const heights = await paddedHeights(heightsOf, tileRow, tileColumn, rowRim, columnRim);
    this.parts.push(heights);
    this.cellCount += heights.length;
    this.patches.set(tileKey(tileRow, tileColumn), patch);
    return patch;
  }

  /** As `Footprints.terrain`. */
  join(): Int32Array<ArrayBuffer> {
    const pairs = new Int32Array(this.cellCount);
    let start = 0;
    for (const heights of this.parts) {
      for (let cell = 0; cell < heights.length - 1; cell++) {
        pairs[start + cell] = (heights[cell] & 0xffff) | (heights[cell + 1] << 16);
      }
      start += heights.length;
    }
    return pairs;
  }
}
