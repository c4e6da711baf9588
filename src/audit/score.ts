/** A score is minus the decimal logarithm of how likely clean outputs are to look so bad. */

/** From this score a cell is raised. */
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

/** For more suspect rays than rain explains. Each blatant ray is enough by itself. */
export function suspectScore(counts: { rays: number; suspects: number; blatant: number }): number {
  return surprise(counts.suspects, counts.rays, TOLERATED_SHARE) + RAISED_SCORE * counts.blatant;
}

export interface Visits {
  overpasses: number;
  /** Those with a strong echo in any ray. */
  strongOverpasses: number;
}

/**
 * For rain that keeps falling on one cell and on none around it. Rays in one storm are not independent, so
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
