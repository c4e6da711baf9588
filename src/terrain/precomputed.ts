import { FileError } from '../errors.js';
import type { Hdf5File } from '../hdf5/file.js';
import type { Range, Variable } from '../hdf5/variable.js';
import { readBytes } from '../io/bytes.js';
import { RecentCache } from './cache.js';
import { hasCover, terrainFromTiles } from './from-heights.js';
import { CELLS_PER_DEGREE, type Terrain, type TerrainTile } from './grid.js';
import { TILE_COLUMNS, TILE_ROWS } from './tiles.js';

/** The root attribute that marks a file of `mainlobe terrain`, and its value. */
export const FORMAT_ATTRIBUTE = 'terrain_format_version';
export const FORMAT_VERSION = 1;

/** A level grid deflates to fewer bytes than this. */
const PLAIN_BYTES = 256;
const CACHED_PLAIN_GRIDS = 64;

export const VARIABLE_NAMES: Record<keyof TerrainTile, string> = {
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
export function tileRanges(down: number, across: number): Range[] {
  return [down, across].map((tiles) => [tiles * CELLS_PER_DEGREE, (tiles + 1) * CELLS_PER_DEGREE]);
}

/** The stored heights and boxes; nothing if another tool has cut or reordered them, so that only heights serve. */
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

/** Grids that are stored alike in a few bytes, or not at all, as sea is, share one array: here and on a GPU. */
function readGrid(
  variable: Variable,
  down: number,
  across: number,
  plain: RecentCache<string, Int16Array>,
): Int16Array {
  const ranges = tileRanges(down, across);
  const read = (): Int16Array => variable.read(...ranges) as Int16Array;
  const chunks = variable.chunks();
  if (
    String(chunks?.shape) !== String([CELLS_PER_DEGREE, CELLS_PER_DEGREE]) ||
    !chunks?.covers(ranges[0], ranges[1])
  )
    return read();
  const stored = chunks.stored.get(chunks.numberAt(ranges[0][0], ranges[1][0]));
  if (stored && stored.size > PLAIN_BYTES) return read();
  const bytes = stored ? String.fromCharCode(...readBytes(chunks.source, stored.position, stored.size)) : '';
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
