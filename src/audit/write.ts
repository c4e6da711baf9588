import { type Attributes, writeNetcdf } from '../hdf5/netcdf-writer.js';
import type { ByteSink } from '../io/bytes.js';
import { VERSION } from '../version.js';
import type { AuditGrid } from './grid.js';
import { QUANTITIES } from './quantities.js';

const FILL = -9999;
const CHUNK = 360;
/** In degrees. A finer globe is over a gigabyte of fill to pack, around what is mostly one mountain range. */
const FINEST_GLOBE = 0.1;

/** The whole globe, so that any two audits of one step line up, or of the finest grids the part that has rays. */
export function writeGrid(sink: ByteSink, grid: AuditGrid, attributes: Attributes): Promise<void> {
  const { cells, visited } = grid;
  const { south, west, height, width } = windowOf(grid);
  return writeNetcdf(sink, (writer) => {
    writer.attributes({
      Conventions: 'CF-1.8',
      title: 'Audit of clutter-free bottoms',
      source: `mainlobe ${VERSION}`,
      ...attributes,
    });
    writer.coordinate(
      'lat',
      Float64Array.from({ length: height }, (_, row) => cells.latitudeOf((south + row) * cells.columns)),
      { standard_name: 'latitude', units: 'degrees_north' },
    );
    writer.coordinate(
      'lon',
      Float64Array.from({ length: width }, (_, column) => cells.longitudeOf(west + column)),
      { standard_name: 'longitude', units: 'degrees_east' },
    );
    for (const [name, { meaning, units, isCount, of }] of Object.entries(QUANTITIES)) {
      const stored = isCount ? new Uint32Array(height * width) : new Float32Array(height * width).fill(FILL);
      of(grid).forEach((value, at) => {
        const [row, column] = [Math.floor(visited[at] / cells.columns), visited[at] % cells.columns];
        if (!Number.isNaN(value)) stored[(row - south) * width + column - west] = value;
      });
      writer.variable(name, stored, {
        dimensions: ['lat', 'lon'],
        chunks: [CHUNK, CHUNK],
        deflate: 1,
        attributes: { long_name: meaning, units, ...(!isCount && { _FillValue: Float32Array.of(FILL) }) },
      });
    }
  });
}

/** The rows and columns to write, from the south-west. */
function windowOf({ cells, visited }: AuditGrid): Record<'south' | 'west' | 'height' | 'width', number> {
  if (cells.step >= FINEST_GLOBE) return { south: 0, west: 0, height: cells.rows, width: cells.columns };
  if (visited.length === 0) return { south: 0, west: 0, height: 0, width: 0 };
  let [south, north, west, east] = [cells.rows, 0, cells.columns, 0];
  for (const cell of visited) {
    const [row, column] = [Math.floor(cell / cells.columns), cell % cells.columns];
    [south, north] = [Math.min(south, row), Math.max(north, row)];
    [west, east] = [Math.min(west, column), Math.max(east, column)];
  }
  return { south, west, height: north + 1 - south, width: east + 1 - west };
}
