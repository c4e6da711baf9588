/** Opens a set of DEM files as one terrain. Start here. */
import { baseName } from '../io/text.js';
import { isFlat, terrainFromHeights } from './boxes.js';
import { Catalogue, type DemSource, type Extras } from './files/catalogue.js';
import {
  CELLS_PER_DEGREE,
  NO_COVER,
  type Terrain,
  TILE_CELLS,
  TILE_COLUMNS,
  TILE_ROWS,
  type TileSpan,
  tileArea,
  tileSpan,
  wrapTileColumn,
} from './grid.js';
import { type Elevation, Mosaic, type Piece } from './heights/mosaic.js';
import { storedTerrain } from './precomputed.js';

export type { Elevation } from './heights/mosaic.js';

/** Terrain read from files. */
export interface FileTerrain extends Terrain {
  /** No tile outside it has cover. */
  readonly span: TileSpan;
}

const NAMES_IN_DESCRIPTION = 6;
/** One array for most of the globe, so that it is kept, and sent to the GPU, once. */
const OPEN_SEA = new Int16Array(TILE_CELLS);

/** Opens DEM files of any format as one 30" terrain. Takes over the sources: they close with it, or on failure. */
export function openTerrain(sources: readonly DemSource[], extras: Extras = {}): Promise<FileTerrain> {
  return openWith(new Catalogue(sources, extras), ({ pieces, precomputed }, elevation, mosaic) => {
    const { description, close } = elevation;
    const stored =
      pieces.length === 1 && precomputed.length === 1 && storedTerrain(description, precomputed[0]);
    const { tile } =
      stored ||
      terrainFromHeights(description, async (tileRow, tileColumn) => {
        const area = tileArea(tileRow, tileColumn);
        return mosaic.touches(area) ? wholeMetres(await mosaic.readArea(area, CELLS_PER_DEGREE)) : undefined;
      });
    return { description, span: spanOf(pieces), tile, close };
  });
}

/** Opens the same files to be read at any resolution, by the rules that make the 30" heights. */
export function openElevation(sources: readonly DemSource[], extras: Extras = {}): Promise<Elevation> {
  return openWith(new Catalogue(sources, extras), (_catalogue, elevation) => elevation);
}

async function openWith<T>(
  catalogue: Catalogue,
  present: (catalogue: Catalogue, elevation: Elevation, mosaic: Mosaic) => T,
): Promise<T> {
  try {
    await catalogue.read();
    const mosaic = new Mosaic(catalogue.pieces);
    await mosaic.inspect();
    const elevation: Elevation = {
      description: describe(catalogue.pieces.map(({ name }) => name)),
      readArea: (area, cellsPerDegree) => mosaic.readArea(area, cellsPerDegree),
      close() {
        mosaic.close();
        catalogue.close();
      },
    };
    return present(catalogue, elevation, mosaic);
  } catch (error) {
    catalogue.close();
    throw error;
  }
}

function describe(names: readonly string[]): string {
  const listed = names.slice(0, NAMES_IN_DESCRIPTION).map(baseName).join(', ');
  return names.length > NAMES_IN_DESCRIPTION
    ? `${listed} and ${names.length - NAMES_IN_DESCRIPTION} more`
    : listed;
}

function wholeMetres(metres: Float32Array): Int16Array {
  const heights = new Int16Array(metres.length);
  for (let cell = 0; cell < metres.length; cell++) {
    heights[cell] = Number.isNaN(metres[cell]) ? NO_COVER : Math.floor(metres[cell] + 0.5);
  }
  return heights[0] === 0 && isFlat(heights) ? OPEN_SEA : heights;
}

function spanOf(pieces: readonly Piece[]): TileSpan {
  const span = { top: TILE_ROWS, bottom: 0, left: TILE_COLUMNS, right: 0 };
  // A piece covers a cell only if it lies under the centre, so a thinner sliver of a tile does not count.
  const inset = 0.499 / CELLS_PER_DEGREE;
  for (const { area } of pieces) {
    const { south, north, west, east } = area;
    const { top, bottom, left, right } = tileSpan({
      south: south + inset,
      north: north - inset,
      west: west + inset,
      east: east - inset,
    });
    const first = wrapTileColumn(left);
    const end = first + right - left;
    span.top = Math.min(span.top, top);
    span.bottom = Math.max(span.bottom, bottom);
    span.left = Math.min(span.left, end > TILE_COLUMNS ? 0 : first);
    span.right = Math.max(span.right, Math.min(end, TILE_COLUMNS));
  }
  return span;
}
