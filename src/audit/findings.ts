/** Ranks the cells and rays that an audit reports, and words the `mainlobe plot` command that shows each. */

import { publicName } from '../io/address.js';
import type { OutputReader } from '../output/read.js';
import { defaultParameters } from '../routine/parameters.js';
import { bySeverity, RAISED_SCORE, type RayEcho } from './clutter-signs.js';
import type { AuditGrid } from './grid.js';
import type { SuspectRay } from './overpass.js';

interface RaisedCell {
  cell: number;
  score: number;
  reason: string;
  worstRay: SuspectRay;
}

export interface Findings {
  /** The number of reported cells, which may be more than are listed. */
  raisedCount: number;
  cells: RaisedCell[];
  rays: SuspectRay[];
}

/** Bad parameters can raise millions of cells. */
const SORTED_AT_ONCE = 50_000;

/** The `top` worst of each. Only rays in raised cells are listed: clean outputs have stray suspects too. */
export function rank(grid: AuditGrid, top: number): Findings {
  let raisedCount = 0;
  let cells: Omit<RaisedCell, 'reason'>[] = [];
  let rays = [...grid.worstRays];
  const keepWorst = (): void => {
    cells = cells.sort((one, other) => other.score - one.score || one.cell - other.cell).slice(0, top);
    const distinct = new Map(rays.map((each) => [`${each.output} ${each.scan} ${each.ray}`, each]));
    rays = [...distinct.values()].sort(bySeverity).slice(0, top);
  };
  for (const cell of grid.visited) {
    const score = grid.scoreOf(cell);
    if (score < RAISED_SCORE) continue;
    const worstRay = grid.worstRayOf(cell);
    cells.push({ cell, score, worstRay });
    rays.push(worstRay);
    if (++raisedCount % SORTED_AT_ONCE === 0) keepWorst();
  }
  keepWorst();
  return { raisedCount, cells: cells.map((each) => ({ ...each, reason: reasonFor(grid, each.cell) })), rays };
}

function reasonFor(grid: AuditGrid, cell: number): string {
  const { share, overpass, persistence } = grid.scoresOf(cell);
  const [rays, steep, lone, overpasses, strongOverpasses] = (
    ['rays', 'steep', 'lone', 'overpasses', 'strongOverpasses'] as const
  ).map((name) => grid.totalOf(name, cell));
  if (persistence > Math.max(share, overpass)) {
    return `strong echo in ${strongOverpasses} of ${overpasses} overpasses, far more than in the cells around`;
  }
  const counts = `of ${rays} rays, ${steep} steep and ${lone} lone`;
  return overpass > share ? `${counts}, bunched in one of ${overpasses} overpasses` : counts;
}

/** How an output was made. */
export interface Origin {
  granule: string;
  /** The options of `plot` that repeat the run, but for `--params`. */
  options: string[];
  /** As JSON, unless they are the defaults. */
  parameters?: string;
}

export function originOf(output: OutputReader): Origin {
  const granule = output.text('source_path') ?? output.text('source_granule') ?? '';
  const options = ['swath', 'band', 'method'].flatMap((name) => {
    const value = output.text(name);
    return value === undefined ? [] : [`--${name}`, value];
  });
  const parameters = output.text('parameters');
  return {
    granule: publicName(granule).replace(/^-/, './-'),
    options: [...options, ...demPathsOf(output).flatMap((path) => ['--dem', path])],
    parameters: parameters === JSON.stringify(defaultParameters) ? undefined : parameters,
  };
}

/** The library records a DEM's description but no path, which the user then has to put in place of `DEM`. */
function demPathsOf(output: OutputReader): string[] {
  if ((output.text('dem') ?? 'none') === 'none') return [];
  try {
    const paths: unknown = JSON.parse(output.text('dem_paths') ?? 'null');
    return Array.isArray(paths) ? paths.map(String) : ['DEM'];
  } catch (error) {
    if (error instanceof SyntaxError) return ['DEM'];
    throw error;
  }
}

/** The command that shows a ray as its output saw it, quoted for a POSIX shell. */
export function plotCommand(
  { granule, options }: Origin,
  { scan, ray }: RayEcho,
  files: { figure: string; parameters?: string },
): string {
  const parameters = files.parameters === undefined ? [] : ['--params', files.parameters];
  const place = ['--scan', String(scan), '--ray', String(ray)];
  return ['mainlobe', 'plot', granule, ...place, ...options, ...parameters, '-o', files.figure]
    .map(quoted)
    .join(' ');
}

function quoted(word: string): string {
  return /^[\w./:@+,-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;
}
