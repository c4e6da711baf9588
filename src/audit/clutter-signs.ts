/** The signs of left-over clutter in one ray, and the score of a cell. Powers are in dB above noise, in the bottom bin. */

/** Fading alone does not lift a bin this far. */
export const ECHO_POWER = 3;
/** This is about 28 dBZ at Ku band, which would be moderate rain. */
export const STRONG_POWER = 10;
/** In dB/km. Shallow rain grows by up to 8, and fading adds about 3. */
export const STEEP_SLOPE = 15;
/** A lone echo exceeds its eight neighbours by this. The smallest convective cores reach this too. */
export const LONE_EXCESS = 10;
/** A steep echo this far over its neighbours is reported by itself. */
const BLATANT_EXCESS = 20;

export interface RayEcho {
  /** From 0, in the granule. */
  scan: number;
  ray: number;
  power: number;
  /** In dB/km, or NaN. */
  slope: number;
  /** Over the strongest neighbour, or NaN if there is none. */
  excess: number;
}

export function isSteep({ power, slope }: RayEcho): boolean {
  return power >= ECHO_POWER && slope >= STEEP_SLOPE;
}

export function isLone({ excess }: RayEcho): boolean {
  return excess >= LONE_EXCESS;
}

export function isBlatant(echo: RayEcho): boolean {
  return isSteep(echo) && echo.excess >= BLATANT_EXCESS;
}

/** Sorts the worst first: steep before flat, as rain can be strong but not steep, and then by power. */
export function bySeverity(one: RayEcho, other: RayEcho): number {
  return Number(isSteep(other)) - Number(isSteep(one)) || other.power - one.power;
}

/** `power` holds whole scans, with NaN for a missing ray. */
export function excessOverNeighbours(power: Float64Array, at: number, raysPerScan: number): number {
  const ray = at % raysPerScan;
  let strongest = Number.NEGATIVE_INFINITY;
  for (let row = at - raysPerScan; row <= at + raysPerScan; row += raysPerScan) {
    if (row < 0 || row >= power.length) continue;
    const last = ray < raysPerScan - 1 ? row + 1 : row;
    for (let other = ray > 0 ? row - 1 : row; other <= last; other++) {
      if (other !== at && power[other] > strongest) strongest = power[other];
    }
  }
  return Number.isFinite(strongest) ? power[at] - strongest : Number.NaN;
}

/** A cell is reported from this score. A score is -log10 of the chance that clean outputs look so bad. */
export const RAISED_SCORE = 5;

/** Cores, sidelobes and the odd leak make up to 1 % of clean rays suspect, and they come in clusters. */
const TOLERATED_SHARE = 0.02;
/** Slopes may well have twice the rain of the land around them. */
const TOLERATED_RATIO = 2;

/** Chernoff's bound on `hits` or more in `trials`, when each has the chance `chance`. */
function surprise(hits: number, trials: number, chance: number): number {
  const share = hits / trials;
  if (!(share > chance)) return 0;
  const misses = trials - hits;
  return (
    hits * Math.log10(share / chance) + (misses > 0 ? misses * Math.log10((1 - share) / (1 - chance)) : 0)
  );
}

/** Scores a share of suspect rays that rain does not explain. Each blatant ray is enough by itself. */
export function suspectScore(counts: { rays: number; suspects: number; blatant: number }): number {
  return surprise(counts.suspects, counts.rays, TOLERATED_SHARE) + RAISED_SCORE * counts.blatant;
}

export interface Visits {
  overpasses: number;
  /** Those with a strong echo in any ray. */
  strongOverpasses: number;
}

/**
 * Scores an echo that returns to one cell and to none around it. Rays in one storm are not independent, so
 * this counts overpasses, and needs many.
 */
export function persistenceScore(cell: Visits, neighbours: Visits[]): number {
  // Laplace's rule keeps a neighbour that was dry a few times from counting as a desert.
  const chances = neighbours
    .filter(({ overpasses }) => overpasses > 0 && 2 * overpasses >= cell.overpasses)
    .map(({ overpasses, strongOverpasses }) => (strongOverpasses + 1) / (overpasses + 2));
  if (chances.length === 0) return 0;
  return surprise(cell.strongOverpasses, cell.overpasses, TOLERATED_RATIO * Math.max(...chances));
}
