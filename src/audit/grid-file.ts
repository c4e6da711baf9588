/** The quantities of an audit's grid, and the netCDF file that holds them. */
import { type Attributes, writeNetcdf } from '../hdf5/netcdf-writer.js';
import type { Range } from '../hdf5/variable.js';
import type { ByteSink } from '../io/bytes.js';
import { VERSION } from '../version.js';
import { ECHO_POWER, LONE_EXCESS, RAISED_SCORE, STEEP_SLOPE } from './clutter-signs.js';
import type { Audit } from './gather.node.js';
import type { AuditGrid, TotalName } from './grid.js';
import type { PrecipitationField } from './read-output.js';

/** A total, or the ratio of two, in each cell. */
export interface Quantity {
  units: string;
  meaning: string;
  total: TotalName | 'score';
  over?: TotalName;
  factor?: number;
}

const count = (total: TotalName, meaning: string): Quantity => ({ units: '1', meaning, total });

const mean = (total: TotalName, over: TotalName, units: string, meaning: string): Quantity => ({
  units,
  meaning,
  total,
  over,
});

const share = (total: TotalName, meaning: string): Quantity =>
  mean(total, 'rays', '1', `share of rays ${meaning}`);

/** What every audit holds, by variable. */
export const QUANTITIES = {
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
    total: 'score',
  },
} satisfies Record<string, Quantity>;

/** Those that the outputs allow, by variable. The archive's end in `Archive`. */
export function precipitationQuantities({
  precipitation,
  period,
}: Pick<Audit, 'precipitation' | 'period'>): Record<string, Quantity> {
  const quantities: Record<string, Quantity> = {};
  const has = (field: PrecipitationField): boolean => precipitation.includes(field);
  if (has('flagPrecip'))
    quantities.raysPrecip = count(
      'precipRays',
      'rays behind the grids of precipitation, on both sides alike',
    );
  for (const side of ['', 'Archive'] as const) {
    const where = side ? "at the archive's bottom" : 'at our bottom';
    const perRay = (total: TotalName, units: string, meaning: string): Quantity =>
      mean(total, 'precipRays', units, meaning);
    if (has(`flagPrecip${side}`))
      quantities[`precipOccurrence${side}`] = perRay(
        `flagged${side}`,
        '1',
        `share of rays with flagPrecip${side}`,
      );
    if (!has(`precipRateNearSurface${side}`)) continue;
    quantities[`precipRateMean${side}`] = perRay(
      `rate${side}`,
      'mm h-1',
      `mean rate ${where}, dry rays included`,
    );
    quantities[`precipRateConditional${side}`] = mean(
      `rate${side}`,
      `raining${side}`,
      'mm h-1',
      `mean rate ${where}, of the rays with a rate above 0`,
    );
    if (!period) continue;
    quantities[`precipAccumulation${side}`] = {
      ...perRay(`rate${side}`, 'mm', `mean rate ${where}, times the hours of the period`),
      factor: (period[1] - period[0]) / 3600,
    };
  }
  return quantities;
}

/** Gives the quantity in a row of the grid, or NaN where it has none. */
export function valuesOf(grid: AuditGrid, { total, over, factor = 1 }: Quantity): (row: number) => number {
  const { totals, visited } = grid;
  if (total === 'score') return (row) => grid.scoreOf(visited[row]);
  const [values, divisors] = [totals[total].values, over && totals[over].values];
  return (row) => (factor * values[row]) / (divisors ? divisors[row] : 1);
}

/** The quantity over all the grid's rays. */
export function overallOf({ totals }: AuditGrid, { total, over, factor = 1 }: Quantity): number {
  return total === 'score' ? Number.NaN : (factor * totals[total].sum) / (over ? totals[over].sum : 1);
}

const FILL = -9999;
const CHUNK = 360;
/** In degrees. A finer globe is over a gigabyte of fill to pack, around what is mostly one mountain range. */
const FINEST_GLOBE = 0.1;

/** The whole globe, so that any two audits of one step line up, or of the finest grids the part that has rays. */
export function writeGrid(sink: ByteSink, audit: Audit, attributes: Attributes): Promise<void> {
  const { grid } = audit;
  const { cells } = grid;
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
    const quantities: Record<string, Quantity> = { ...QUANTITIES, ...precipitationQuantities(audit) };
    for (const [name, quantity] of Object.entries(quantities)) {
      const { meaning, units, total, over } = quantity;
      const isCount = !over && total !== 'score';
      const Type = isCount ? Uint32Array : Float32Array;
      const write = writer.variable(name, new Type(0), {
        dimensions: ['lat', 'lon'],
        chunks: [CHUNK, CHUNK],
        deflate: 1,
        attributes: { long_name: meaning, units, ...(!isCount && { _FillValue: Float32Array.of(FILL) }) },
      });
      const valueIn = valuesOf(grid, quantity);
      const chunk = new Type(CHUNK * CHUNK);
      for (const rows of chunksOf(height)) {
        for (const columns of chunksOf(width)) {
          let at = 0;
          for (let row = south + rows[0]; row < south + rows[1]; row++) {
            for (let column = west + columns[0]; column < west + columns[1]; column++) {
              const place = grid.rowOf(row * cells.columns + column);
              const value = place < 0 ? Number.NaN : valueIn(place);
              chunk[at++] = Number.isNaN(value) ? (isCount ? 0 : FILL) : value;
            }
          }
          write([rows, columns], chunk.subarray(0, at));
        }
      }
    }
  });
}

function chunksOf(length: number): Range[] {
  return Array.from({ length: Math.ceil(length / CHUNK) }, (_, at) => [
    at * CHUNK,
    Math.min(length, (at + 1) * CHUNK),
  ]);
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
