/** Reads and writes the file of `mainlobe terrain`, which stores the heights and boxes of whole tiles. */
import { FileError } from '../errors.js';
import type { Hdf5File } from '../hdf5/file.js';
import { type BlockWriter, type NetcdfWriter, writeNetcdf } from '../hdf5/netcdf-writer.js';
import type { Range, Variable } from '../hdf5/variable.js';
import { type ByteSink, readBytes } from '../io/bytes.js';
import { RecentCache } from '../io/recent-cache.js';
import { VERSION } from '../version.js';
import { hasCover, isFlat, terrainFromTiles } from './boxes.js';
import {
  BOX_SIZE,
  CELLS_PER_DEGREE,
  NO_COVER,
  type Terrain,
  type TerrainTile,
  TILE_CELLS,
  TILE_COLUMNS,
  TILE_ROWS,
  type TileSpan,
} from './grid.js';

/** The root attribute that marks a file of `mainlobe terrain`, and its value. */
const FORMAT_ATTRIBUTE = 'terrain_format_version';
const FORMAT_VERSION = 1;

/** A flat grid deflates to fewer bytes than this. */
const PLAIN_BYTES = 256;
const CACHED_PLAIN_GRIDS = 64;

const VARIABLE_NAMES: Record<keyof TerrainTile, string> = {
  height: 'height',
  boxMin: 'box_min',
  boxMax: 'box_max',
};

export function isPrecomputed(file: Hdf5File): boolean {
  const version = file.attribute(FORMAT_ATTRIBUTE);
  if (version === undefined || version === FORMAT_VERSION) return version !== undefined;
  throw new FileError(
    file.source.name,
    `its terrain format ${version} is newer than this program; upgrade mainlobe`,
  );
}

/** The cells of the tile so many tiles south and east of the file's north-west corner. */
function tileRanges(down: number, across: number): Range[] {
  return [down, across].map((tiles) => [tiles * CELLS_PER_DEGREE, (tiles + 1) * CELLS_PER_DEGREE]);
}

/** The stored heights and boxes. If another tool has cut or reordered them it returns nothing, and the boxes are made anew. */
export function storedTerrain(description: string, file: Hdf5File): Terrain | undefined {
  const rows = tilesAlong(file.variable('lat'), (latitude) => 90 - latitude, TILE_ROWS);
  const columns = tilesAlong(file.variable('lon'), (longitude) => longitude + 180, TILE_COLUMNS);
  if (!rows || !columns) return undefined;
  const shape = String([rows, columns].map(([first, end]) => (end - first) * CELLS_PER_DEGREE));
  const variables = Object.values(VARIABLE_NAMES)
    .flatMap((name) => file.variable(name) ?? [])
    .filter(
      ({ shape: found, element }) => String(found) === shape && element.bytes === 2 && element.isSigned,
    );
  if (variables.length < 3) return undefined;
  const plain = new RecentCache<string, Int16Array>(CACHED_PLAIN_GRIDS);
  return terrainFromTiles(description, async (tileRow, tileColumn) => {
    if (tileRow < rows[0] || tileRow >= rows[1] || tileColumn < columns[0] || tileColumn >= columns[1])
      return undefined;
    const [height, boxMin, boxMax] = variables.map((variable) =>
      readGrid(variable, tileRow - rows[0], tileColumn - columns[0], plain),
    );
    return hasCover(height) ? { height, boxMin, boxMax } : undefined;
  });
}

/** Flat grids, such as the sea's, are told by their few stored bytes and share one array, which a GPU then holds once. */
function readGrid(
  variable: Variable,
  down: number,
  across: number,
  plain: RecentCache<string, Int16Array>,
): Int16Array {
  const ranges = tileRanges(down, across);
  const read = (): Int16Array => variable.read(...ranges) as Int16Array;
  const chunks = variable.chunks();
  if (!chunks || String(chunks.shape) !== String([CELLS_PER_DEGREE, CELLS_PER_DEGREE])) return read();
  const [stored] = chunks.locate(...ranges).chunks;
  if (stored && stored.size > PLAIN_BYTES) return read();
  const bytes = stored
    ? Reflect.apply(String.fromCharCode, null, readBytes(chunks.source, stored.position, stored.size))
    : '';
  return plain.get(`${variable.path} ${bytes}`, read);
}

/** The tiles that a coordinate runs through, if it is whole tiles of the global grid in the grid's order. */
function tilesAlong(
  axis: Variable | undefined,
  toTiles: (degrees: number) => number,
  limit: number,
): Range | undefined {
  if (axis?.shape.length !== 1) return undefined;
  const [count] = axis.shape;
  if (count === 0 || count % CELLS_PER_DEGREE !== 0 || count > limit * CELLS_PER_DEGREE) return undefined;
  const centres = Array.from(axis.read(), toTiles);
  const first = Math.floor(centres[0]);
  const end = first + count / CELLS_PER_DEGREE;
  const isOnGrid = centres.every(
    (centre, cell) => Math.abs(centre - first - (cell + 0.5) / CELLS_PER_DEGREE) < 1e-4,
  );
  return isOnGrid && first >= 0 && end <= limit ? [first, end] : undefined;
}

const LONG_NAMES: Record<keyof TerrainTile, string> = {
  height: 'mean height of the surface above sea level',
  boxMin: 'lowest height in the box around the cell',
  boxMax: 'highest height in the box around the cell',
};

/** Called after each tile. It may stop the work by throwing. */
export type TileProgress = (done: number, total: number) => void | Promise<void>;

/** Writes the tiles of `span`, one at a time, and returns how many of them have cover. */
export async function writePrecomputed(
  sink: ByteSink,
  terrain: Terrain,
  span: TileSpan,
  onTile?: TileProgress,
): Promise<number> {
  const { top, bottom, left, right } = span;
  const uncovered = new Int16Array(TILE_CELLS).fill(NO_COVER);
  let covered = 0;
  let done = 0;
  await writeNetcdf(sink, async (writer) => {
    const variables = declare(writer, terrain.description, span);
    for (let tileRow = top; tileRow < bottom; tileRow++) {
      for (let tileColumn = left; tileColumn < right; tileColumn++) {
        const tile = await terrain.tile(tileRow, tileColumn);
        if (tile) covered++;
        for (const [field, write] of variables) {
          const values = tile?.[field] ?? uncovered;
          // A chunk that is never written reads as zero, so open sea takes no space and no time.
          if (values[0] !== 0 || !isFlat(values)) write(tileRanges(tileRow - top, tileColumn - left), values);
        }
        await onTile?.(++done, (bottom - top) * (right - left));
      }
    }
  });
  return covered;
}

function declare(
  writer: NetcdfWriter,
  source: string,
  { top, bottom, left, right }: TileSpan,
): [keyof TerrainTile, BlockWriter][] {
  writer.attributes({
    Conventions: 'CF-1.8',
    title: 'Terrain heights and box extremes on a 30 arc-second grid',
    source,
    history: `mainlobe ${VERSION} terrain`,
    [FORMAT_ATTRIBUTE]: Int32Array.of(FORMAT_VERSION),
    box_size_metres: BOX_SIZE,
  });
  const centres = (start: number, direction: number, tiles: number): Float64Array =>
    Float64Array.from(
      { length: tiles * CELLS_PER_DEGREE },
      (_, cell) => start + (direction * (cell + 0.5)) / CELLS_PER_DEGREE,
    );
  writer.coordinate('lat', centres(90 - top, -1, bottom - top), {
    standard_name: 'latitude',
    units: 'degrees_north',
  });
  writer.coordinate('lon', centres(left - 180, 1, right - left), {
    standard_name: 'longitude',
    units: 'degrees_east',
  });
  return (['height', 'boxMin', 'boxMax'] as const).map((field) => [
    field,
    writer.variable(VARIABLE_NAMES[field], new Int16Array(0), {
      dimensions: ['lat', 'lon'],
      chunks: [CELLS_PER_DEGREE, CELLS_PER_DEGREE],
      deflate: 1,
      attributes: { long_name: LONG_NAMES[field], units: 'm', _FillValue: Int16Array.of(NO_COVER) },
    }),
  ]);
}
