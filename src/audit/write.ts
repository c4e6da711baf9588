import { type Attributes, writeNetcdf } from '../hdf5/netcdf-writer.js';
import type { ByteSink } from '../io/bytes.js';
import { VERSION } from '../version.js';
import type { AuditGrid } from './grid.js';
import { QUANTITIES, type QuantityName, valuesOf } from './quantities.js';

const FILL = -9999;
const COUNTS: QuantityName[] = ['rays', 'overpasses'];
const CHUNK = 360;

/** The whole globe whatever the outputs cover, so that any two audits of one step line up. */
export function writeGrid(sink: ByteSink, grid: AuditGrid, attributes: Attributes): Promise<void> {
  const { cells } = grid;
  return writeNetcdf(sink, (writer) => {
    writer.attributes({
      Conventions: 'CF-1.8',
      title: 'Audit of clutter-free bottoms',
      source: `mainlobe ${VERSION}`,
      ...attributes,
    });
    writer.coordinate(
      'lat',
      Float64Array.from({ length: cells.rows }, (_, row) => cells.latitudeOf(row * cells.columns)),
      { standard_name: 'latitude', units: 'degrees_north' },
    );
    writer.coordinate(
      'lon',
      Float64Array.from({ length: cells.columns }, (_, column) => cells.longitudeOf(column)),
      { standard_name: 'longitude', units: 'degrees_east' },
    );
    for (const name of Object.keys(QUANTITIES) as QuantityName[]) {
      const isCount = COUNTS.includes(name);
      const stored = isCount ? new Uint32Array(cells.count) : new Float32Array(cells.count).fill(FILL);
      valuesOf(grid, name).forEach((value, at) => {
        if (!Number.isNaN(value)) stored[grid.visited[at]] = value;
      });
      const { meaning, units } = QUANTITIES[name];
      writer.variable(name, stored, {
        dimensions: ['lat', 'lon'],
        chunks: [CHUNK, CHUNK],
        deflate: 1,
        attributes: { long_name: meaning, units, ...(!isCount && { _FillValue: Float32Array.of(FILL) }) },
      });
    }
  });
}
