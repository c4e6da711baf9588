import type { AuditGrid, Totals } from './grid.js';
import { RAISED_SCORE } from './score.js';
import { ECHO_POWER, LONE_EXCESS, STEEP_SLOPE } from './signs.js';

interface Quantity {
  units: string;
  meaning: string;
  /** NaN where it has no value. */
  of(totals: Totals, grid: AuditGrid, cell: number): number;
}

const share = (count: keyof Totals, meaning: string): Quantity => ({
  units: '1',
  meaning: `share of rays ${meaning}`,
  of: (totals) => totals[count] / totals.rays,
});

/** What the netCDF file holds of each cell, by variable. */
export const QUANTITIES = {
  rays: { units: '1', meaning: 'rays with a clutter-free bottom', of: ({ rays }) => rays },
  overpasses: { units: '1', meaning: 'outputs with a ray in the cell', of: ({ overpasses }) => overpasses },
  depthBlindZone: {
    units: 'm',
    meaning: 'mean height of the clutter-free bottom above the surface peak',
    of: ({ depth, rays }) => depth / rays,
  },
  shareDemCorrected: share('corrected', 'whose terrain was moved to the surface echo'),
  shareEcho: share('echoes', `with an echo: at least ${ECHO_POWER} dB above noise in the bottom bin`),
  powerEcho: {
    units: 'dB',
    meaning: 'mean power above noise of those echoes',
    of: ({ power, echoes }) => power / echoes,
  },
  shareSteep: share('steep', `whose echo rises into the bottom bin by at least ${STEEP_SLOPE} dB/km`),
  shareLone: share('lone', `whose echo is at least ${LONE_EXCESS} dB above that of every neighbour`),
  shareSuspect: share('suspects', 'that are steep or lone'),
  score: {
    units: '1',
    meaning: `evidence of left-over clutter; a cell is raised from ${RAISED_SCORE}`,
    of: (_, grid, cell) => grid.scoreOf(cell),
  },
} satisfies Record<string, Quantity>;

export type QuantityName = keyof typeof QUANTITIES;

/** One value for each of `grid.visited`. */
export function valuesOf(grid: AuditGrid, name: QuantityName): Float64Array {
  const { of }: Quantity = QUANTITIES[name];
  return Float64Array.from(grid.visited, (cell) => of(grid.totalsOf(cell), grid, cell));
}
