/** The quantities of an audit's grid, and the netCDF file that holds them. */
import { type Attributes, writeNetcdf } from '../hdf5/netcdf-writer.js';
import type { ByteSink } from '../io/bytes.js';
import { VERSION } from '../version.js';
import { ECHO_POWER, LONE_EXCESS, RAISED_SCORE, STEEP_SLOPE } from './clutter-signs.js';
import type { AuditGrid, TotalName } from './grid.js';

interface Quantity {
  units: string;
  meaning: string;
  isCount?: boolean;
  /** One value for each of `grid.visited`, NaN where it has none. */
  of(grid: AuditGrid): Float64Array;
}

const count = (total: TotalName, meaning: string): Quantity => ({
  units: '1',
  meaning,
  isCount: true,
  of: ({ totals, visited }) => totals[total].slice(0, visited.length),
});

const mean = (sum: TotalName, over: TotalName, units: string, meaning: string): Quantity => ({
  units,
  meaning,
  of: ({ totals, visited }) =>
    totals[sum].subarray(0, visited.length).map((value, at) => value / totals[over][at]),
});

const share = (total: TotalName, meaning: string): Quantity =>
  mean(total, 'rays', '1', `share of rays ${meaning}`);

const TABLE = {
  rays: count('rays', 'rays with a clutter-free bottom'),
  overpasses: count('overpasses', 'overpasses with a ray in the cell'),
  depthBlindZone: mean('depth', 'rays', 'm', 'mean height of the clutter-free bottom above the surface peak'),
  heightGain: mean(
    'gain',
    'gainRays',
    'm',
    "mean height of the archive's bottom above ours: positive where mainlobe sees lower",
  ),
  raysCompared: count('gainRays', "rays that also have the archive's bottom"),
  heightGainInRain: mean(
    'rainGain',
    'rainRays',
    'm',
    'mean heightGain of the rays in which the archive finds rain',
  ),
  raysComparedInRain: count('rainRays', "rays that have the archive's bottom, and in which it finds rain"),
  shareDemCorrected: share('corrected', 'whose terrain was moved to the surface echo'),
  shareEcho: share('echoes', `with an echo: at least ${ECHO_POWER} dB above noise in the bottom bin`),
  powerEcho: mean('power', 'echoes', 'dB', 'mean power above noise of those echoes'),
  shareSteep: share('steep', `whose echo rises into the bottom bin by at least ${STEEP_SLOPE} dB/km`),
  shareLone: share('lone', `whose echo is at least ${LONE_EXCESS} dB above that of every neighbour`),
  shareSuspect: share('suspects', 'that are steep or lone'),
  score: {
    units: '1',
    meaning: `evidence of left-over clutter; a cell is reported from ${RAISED_SCORE}`,
    of: (grid) => Float64Array.from(grid.visited, (cell) => grid.scoreOf(cell)),
  },
} satisfies Record<string, Quantity>;

export type QuantityName = keyof typeof TABLE;

/** What the netCDF file holds of each cell, by variable. */
export const QUANTITIES: Record<QuantityName, Quantity> = TABLE;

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
