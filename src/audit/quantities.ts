import type { AuditGrid, TotalName } from './grid.js';
import { RAISED_SCORE } from './score.js';
import { ECHO_POWER, LONE_EXCESS, STEEP_SLOPE } from './signs.js';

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
