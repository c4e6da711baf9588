/** Reads a raster as the surface that a radar sees, which raises the sea floor to sea level. */
import type { NumericArray, Range } from '../../hdf5/variable.js';
import { RecentCache } from '../../io/recent-cache.js';
import type { Area, Axis, Raster } from '../raster.js';
import { convertToMetres } from './units.js';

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

/** Gives heights in metres, with voids as NaN and water at its surface. */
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

  /** Reads patches from all over a raster. That refuses values which cannot be metres, even outside the part in use. */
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

  /** This is decided from fixed places in the file, so that it cannot depend on what was read before. */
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

/** Metres. The shore of the Dead Sea is at about -430 m, so nothing below this is land. */
const LOWEST_LAND = -500;

/** GTOPO30's mark for sea, which survives undeclared in many grids cut from it. */
export const SEA_MARK = -9999;

/** A rectangle with no open sea in it, and the lowest land or lake surface there, in metres. */
interface Depression extends Area {
  floor: number;
}

/** The first match counts. */
const DEPRESSIONS: Record<string, Depression> = {
  'Dead Sea and Jordan valley': { south: 30.4, north: 33, west: 35.2, east: 35.8, floor: -430 },
  Karagiye: { south: 43.25, north: 43.7, west: 51.6, east: 52, floor: -132 },
  Caspian: { south: 36.4, north: 50.5, west: 45, east: 55, floor: -28 },
  'Qattara and Siwa': { south: 28.5, north: 30.6, west: 25, east: 29.3, floor: -133 },
  Faiyum: { south: 29, north: 29.7, west: 30.1, east: 31.1, floor: -45 },
  'Chott Melrhir': { south: 33.7, north: 34.6, west: 5.8, east: 8.2, floor: -40 },
  Danakil: { south: 13.2, north: 14.45, west: 40, east: 40.95, floor: -125 },
  Assal: { south: 11.58, north: 11.75, west: 42.33, east: 42.47, floor: -155 },
  Turpan: { south: 42.2, north: 43.2, west: 88.3, east: 90.2, floor: -154 },
  'Death Valley': { south: 35.8, north: 36.9, west: -117.3, east: -116.5, floor: -86 },
  Salton: { south: 32.3, north: 33.8, west: -116.4, east: -115.2, floor: -72 },
  'Laguna del Carbón': { south: -49.75, north: -49.4, west: -68.6, east: -68.1, floor: -105 },
  'Lake Eyre': { south: -29.6, north: -27.7, west: 136.7, east: 138.2, floor: -15 },
};

/** The large lakes above sea level whose beds ETOPO and GEBCO give. Little land around each is lower. */
const LAKES: Record<string, Depression> = {
  Superior: { south: 46.4, north: 49.05, west: -92.2, east: -84.4, floor: 183 },
  Erie: { south: 41.35, north: 42.92, west: -83.5, east: -78.85, floor: 174 },
  'Michigan and Huron': { south: 41.6, north: 46.4, west: -88.1, east: -81, floor: 176 },
  'Georgian Bay': { south: 44.45, north: 46.1, west: -81, east: -79.65, floor: 176 },
  Ontario: { south: 43.15, north: 44.25, west: -79.85, east: -76.05, floor: 75 },
  'Baikal, south': { south: 51.4, north: 52.1, west: 103.7, east: 105.2, floor: 456 },
  'Baikal, middle': { south: 51.4, north: 53.8, west: 105.2, east: 109.3, floor: 456 },
  'Baikal, north': { south: 53.8, north: 55.9, west: 107.9, east: 110, floor: 456 },
};

const ON_LAND = Object.values(DEPRESSIONS);
const WITH_LAKES = [...ON_LAND, ...Object.values(LAKES)];

function depressionsAt(latitude: number, hasLakeBeds: boolean): readonly Depression[] {
  return (hasLakeBeds ? WITH_LAKES : ON_LAND).filter(
    ({ south, north }) => latitude >= south && latitude <= north,
  );
}

/** The lowest surface that a radar can see at a longitude among `depressionsAt` its latitude. */
function lowestSurface(depressions: readonly Depression[], longitude: number): number {
  const wrapped = longitude - 360 * Math.round(longitude / 360);
  for (const { west, east, floor } of depressions) if (wrapped >= west && wrapped <= east) return floor;
  return 0;
}

/** Whether a file's own description says that it includes the sea floor; nothing if it does not tell. */
export function mentionsSeaFloor(description: string): true | undefined {
  return /gebco|etopo|bathymetr/i.test(description) || undefined;
}
