import { type BlockWriter, type NetcdfWriter, writeNetcdf } from '../hdf5/netcdf-writer.js';
import type { ByteSink } from '../io/bytes.js';
import { VERSION } from '../version.js';
import { isLevel } from './from-heights.js';
import { BOX_SIZE, CELLS_PER_DEGREE, NO_COVER, type Terrain, type TerrainTile } from './grid.js';
import { FORMAT_ATTRIBUTE, FORMAT_VERSION, tileRanges, VARIABLE_NAMES } from './precomputed.js';
import { TILE_CELLS, type TileSpan } from './tiles.js';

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
          if (values[0] !== 0 || !isLevel(values))
            write(tileRanges(tileRow - top, tileColumn - left), values);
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
