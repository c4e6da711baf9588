/** Ranks the cells and rays that an audit raises. */
import type { AuditGrid } from './grid.js';
import type { Witness } from './overpass.js';
import { RAISED_SCORE } from './score.js';
import { bySeverity } from './signs.js';

export interface RaisedCell {
  cell: number;
  score: number;
  reason: string;
  witness: Witness;
}

export interface Findings {
  /** All that are raised, which may be more than are listed. */
  raisedCount: number;
  cells: RaisedCell[];
  rays: Witness[];
}

/** The `top` worst of each. Only rays in raised cells are listed: clean outputs have stray suspects too. */
export function rank(grid: AuditGrid, top: number): Findings {
  const raised = grid.visited
    .filter((cell) => grid.scoreOf(cell) >= RAISED_SCORE)
    .map((cell) => ({ cell, score: grid.scoreOf(cell), witness: grid.witnessOf(cell) }))
    .sort((one, other) => other.score - one.score || one.cell - other.cell);
  const rays = [...grid.worstRays, ...raised.map(({ witness }) => witness)];
  const distinct = new Map(rays.map((each) => [`${each.output} ${each.scan} ${each.ray}`, each]));
  return {
    raisedCount: raised.length,
    cells: raised.slice(0, top).map((each) => ({ ...each, reason: reasonFor(grid, each.cell) })),
    rays: [...distinct.values()].sort(bySeverity).slice(0, top),
  };
}

function reasonFor(grid: AuditGrid, cell: number): string {
  const { share, overpass, persistence } = grid.scoresOf(cell);
  const { rays, steep, lone, overpasses, strongOverpasses } = grid.totalsOf(cell);
  if (persistence > Math.max(share, overpass)) {
    return `strong echo in ${strongOverpasses} of ${overpasses} overpasses, far more than in the cells around`;
  }
  const counts = `of ${rays} rays, ${steep} steep and ${lone} lone`;
  return overpass > share ? `${counts}, bunched in one of ${overpasses} overpasses` : counts;
}
