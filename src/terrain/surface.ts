import type { NumericArray, Range } from '../hdf5/variable.js';
import { RecentCache } from './cache.js';
import { convertToMetres } from './metres.js';
import type { Axis, Raster } from './raster.js';
import { depressionsAt, LOWEST_LAND, lowestSurface, SEA_MARK } from './sea.js';

/** Holds a one-degree band of a striped global 15" grid twice over. */
const CACHED_BLOCK_BYTES = 192 * 2 ** 20;

/** The search for sea floor reads a lattice of this many patches a side, each so many samples a side. */
const PROBES = 8;
const PROBE_SIDE = 256;
/** The survey of heights reads a smaller lattice. */
const [SURVEY_PROBES, SURVEY_SIDE] = [4, 128];
/** Blocks up to this size in all are asked for together, so that a server is not waited on for each. */
const MAX_BYTES_AT_ONCE = 32 * 2 ** 20;
/** Fewer samples below the lowest land are spikes. */
const SEA_FLOOR_SAMPLES = 16;

/** Reads rasters as the surface that a radar sees: in metres, voids as NaN, water at its surface. */
export class SurfaceReader {
  private readonly blocks = new RecentCache<string, Promise<NumericArray>>(CACHED_BLOCK_BYTES);
  private readonly identities = new Map<Raster, number>();
  private readonly seaFloors = new Map<Raster, Promise<boolean>>();

  async read(raster: Raster, rows: Range, columns: Range): Promise<Float32Array> {
    const metres = await this.readMetres(raster, rows, columns);
    if (!raster.hasSeaFloor && !hasNegative(metres)) return metres;
    if (await this.hasSeaFloor(raster)) raiseSeaFloor(metres, raster, rows, columns);
    else removePits(metres);
    return metres;
  }

  /** Patches from all over a raster. It is refused if they cannot be metres, even if the part to be used could. */
  async survey(raster: Raster): Promise<Float32Array[]> {
    const patches: Float32Array[] = [];
    for (const rows of probeRanges(raster.latitude, SURVEY_PROBES, SURVEY_SIDE)) {
      for (const columns of probeRanges(raster.longitude, SURVEY_PROBES, SURVEY_SIDE)) {
        patches.push(await this.readMetres(raster, rows, columns));
      }
    }
    return patches;
  }

  clear(): void {
    this.blocks.clear();
  }

  /** Decided from fixed places in the file, so that it cannot depend on what was read before. */
  private hasSeaFloor(raster: Raster): boolean | Promise<boolean> {
    if (raster.hasSeaFloor !== undefined) return raster.hasSeaFloor;
    const answer = this.seaFloors.get(raster) ?? this.probeForSeaFloor(raster);
    this.seaFloors.set(raster, answer);
    return answer;
  }

  private async probeForSeaFloor(raster: Raster): Promise<boolean> {
    let deep = 0;
    for (const rows of probeRanges(raster.latitude)) {
      for (const columns of probeRanges(raster.longitude)) {
        const metres = await this.readMetres(raster, rows, columns);
        for (let index = 0; index < metres.length; index++) {
          if (metres[index] < LOWEST_LAND && metres[index] !== SEA_MARK) deep++;
        }
        if (deep >= SEA_FLOOR_SAMPLES) return true;
      }
    }
    return false;
  }

  private async readMetres(raster: Raster, rows: Range, columns: Range): Promise<Float32Array> {
    const { block } = raster;
    const width = columns[1] - columns[0];
    const metres = new Float32Array((rows[1] - rows[0]) * width);
    const copy = async ([[top, bottom], [left, right]]: Range[]): Promise<void> => {
      const stored = await this.block(raster, [top, bottom], [left, right]);
      const first = Math.max(left, columns[0]);
      const count = Math.min(right, columns[1]) - first;
      for (let row = Math.max(top, rows[0]); row < Math.min(bottom, rows[1]); row++) {
        const start = (row - top) * (right - left) + first - left;
        metres.set(stored.subarray(start, start + count), (row - rows[0]) * width + first - columns[0]);
      }
    };
    const across = blocksAlong(columns, block.columns, raster.longitude);
    const blocks = blocksAlong(rows, block.rows, raster.latitude).flatMap((down) =>
      across.map((along) => [down, along]),
    );
    const atOnce = Math.ceil(MAX_BYTES_AT_ONCE / (block.rows * block.columns * block.sampleBytes));
    for (let done = 0; done < blocks.length; done += atOnce)
      await Promise.all(blocks.slice(done, done + atOnce).map(copy));
    convertToMetres(metres, raster);
    return metres;
  }

  private block(raster: Raster, rows: Range, columns: Range): Promise<NumericArray> {
    const identity = this.identities.get(raster) ?? this.identities.size;
    this.identities.set(raster, identity);
    return this.blocks.get(
      `${identity} ${rows[0]} ${columns[0]}`,
      () => raster.readBlock(rows, columns),
      // The constant stands for the entry itself, which outweighs a tiny block.
      (rows[1] - rows[0]) * raster.block.columns * raster.block.sampleBytes + 1024,
    );
  }
}

function blocksAlong([start, end]: Range, length: number, { count }: Axis): Range[] {
  const blocks: Range[] = [];
  for (let first = start - (start % length); first < end; first += length)
    blocks.push([first, Math.min(first + length, count)]);
  return blocks;
}

function probeRanges({ count }: Axis, probes = PROBES, side = PROBE_SIDE): Range[] {
  if (count <= probes * side) return [[0, count]];
  return Array.from({ length: probes }, (_, probe) => {
    const start = Math.floor((probe * (count - side)) / (probes - 1));
    return [start, start + side];
  });
}

function hasNegative(metres: Float32Array): boolean {
  for (let index = 0; index < metres.length; index++) if (metres[index] < 0) return true;
  return false;
}

function removePits(metres: Float32Array): void {
  for (let index = 0; index < metres.length; index++) {
    if (metres[index] < LOWEST_LAND) metres[index] = metres[index] === SEA_MARK ? 0 : Number.NaN;
  }
}

function raiseSeaFloor(
  metres: Float32Array,
  { latitude, longitude, hasSeaFloor }: Raster,
  rows: Range,
  columns: Range,
): void {
  let index = 0;
  for (let row = rows[0]; row < rows[1]; row++) {
    const depressions = depressionsAt(latitude.first + row * latitude.step, hasSeaFloor === true);
    const highestFloor = Math.max(0, ...depressions.map(({ floor }) => floor));
    for (let column = columns[0]; column < columns[1]; column++, index++) {
      if (!(metres[index] < highestFloor)) continue;
      const floor =
        depressions.length && lowestSurface(depressions, longitude.first + column * longitude.step);
      metres[index] = Math.max(metres[index], floor);
    }
  }
}
