import type { Cells } from './cells.js';
import { type Overpass, SUMS, type Witness } from './overpass.js';
import { persistenceScore, RAISED_SCORE, suspectScore, type Visits } from './score.js';
import { bySeverity, isLone, isSteep } from './signs.js';

const TOTALS = [...SUMS, 'overpasses', 'strongOverpasses', 'worstOverpassScore'] as const;
const WITNESS_FIELDS = ['output', 'scan', 'ray', 'power', 'slope', 'excess'] as const;

export type TotalName = (typeof TOTALS)[number];

/** An array for each name. Their pages take no memory until they are written. */
function columnsOf<Name extends string>(names: readonly Name[], length: number): Record<Name, Float64Array> {
  return Object.fromEntries(names.map((name) => [name, new Float64Array(length)])) as Record<
    Name,
    Float64Array
  >;
}

function rowOf<Name extends string>(columns: Record<Name, Float64Array>, row: number): Record<Name, number> {
  const record = {} as Record<Name, number>;
  for (const name in columns) record[name] = columns[name][row];
  return record;
}

/** The totals of any number of outputs, in memory that depends only on the cells that they visit. */
export class AuditGrid {
  /** The cells that hold a ray. */
  readonly visited: number[] = [];
  /** In the order of `visited`. */
  readonly totals: Record<TotalName, Float64Array>;
  /** The worst suspect rays of the overpasses that are raised by themselves, the worst first. */
  worstRays: Witness[] = [];
  private readonly witnesses: Record<(typeof WITNESS_FIELDS)[number], Float64Array>;
  /** By cell: its place in `visited` from 1, or 0. */
  private readonly places: Int32Array;

  constructor(
    readonly cells: Cells,
    private readonly keptRays: number,
  ) {
    this.totals = columnsOf(TOTALS, cells.count);
    this.witnesses = columnsOf(WITNESS_FIELDS, cells.count);
    this.places = new Int32Array(cells.count);
  }

  add(overpasses: Overpass[]): void {
    const { totals } = this;
    for (const overpass of overpasses) {
      const { cell, worst } = overpass;
      this.places[cell] ||= this.visited.push(cell);
      const row = this.places[cell] - 1;
      const score = suspectScore(overpass);
      totals.overpasses[row]++;
      if (overpass.hasStrongEcho) totals.strongOverpasses[row]++;
      totals.worstOverpassScore[row] = Math.max(totals.worstOverpassScore[row], score);
      if (worst.length > 0 && bySeverity(worst[0], this.witnessOf(cell)) < 0)
        for (const name of WITNESS_FIELDS) this.witnesses[name][row] = worst[0][name];
      if (score >= RAISED_SCORE) this.worstRays.push(...worst.filter((ray) => isSteep(ray) || isLone(ray)));
    }
    for (const name of SUMS) {
      const column = totals[name];
      for (const overpass of overpasses) column[this.places[overpass.cell] - 1] += overpass[name];
    }
    this.worstRays = this.worstRays.sort(bySeverity).slice(0, this.keptRays);
  }

  /** Of a visited cell. */
  totalsOf(cell: number): Record<TotalName, number> {
    return rowOf(this.totals, this.places[cell] - 1);
  }

  /** Over all cells. */
  sumOf(name: TotalName): number {
    return this.totals[name].subarray(0, this.visited.length).reduce((sum, value) => sum + value, 0);
  }

  /** The cell's worst ray. Every cell with a score above 0 has one. */
  witnessOf(cell: number): Witness {
    return { ...rowOf(this.witnesses, this.places[cell] - 1), cell };
  }

  /** By each line of evidence. One bad granule among many good ones shows only in `overpass`. */
  scoresOf(cell: number): Record<'share' | 'overpass' | 'persistence', number> {
    const { rays, suspects, blatant, worstOverpassScore } = this.totals;
    const row = this.places[cell] - 1;
    const visits = this.visitsOf(cell);
    const around = (): Visits[] => this.cells.neighboursOf(cell).map((other) => this.visitsOf(other));
    return {
      share: suspectScore({ rays: rays[row], suspects: suspects[row], blatant: blatant[row] }),
      overpass: worstOverpassScore[row],
      persistence: visits.strongOverpasses > 1 ? persistenceScore(visits, around()) : 0,
    };
  }

  scoreOf(cell: number): number {
    const { share, overpass, persistence } = this.scoresOf(cell);
    return Math.max(share, overpass, persistence);
  }

  private visitsOf(cell: number): Visits {
    const row = this.places[cell] - 1;
    if (row < 0) return { overpasses: 0, strongOverpasses: 0 };
    return { overpasses: this.totals.overpasses[row], strongOverpasses: this.totals.strongOverpasses[row] };
  }
}
