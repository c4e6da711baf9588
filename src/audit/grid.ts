import type { Cells } from './cells.js';
import { type Overpass, SUMS } from './overpass.js';
import { persistenceScore, RAISED_SCORE, suspectScore, type Visits } from './score.js';
import { bySeverity, isLone, isSteep, type RayEcho } from './signs.js';

/** A ray, with the number of its output and of its cell. */
export interface Witness extends RayEcho {
  output: number;
  cell: number;
}

const TOTALS = [...SUMS, 'overpasses', 'strongOverpasses', 'worstOverpassScore'] as const;
const WITNESS_FIELDS = ['output', 'scan', 'ray', 'power', 'slope', 'excess'] as const;

export type Totals = Record<(typeof TOTALS)[number], number>;

/** A record of numbers for each cell, in one array whose pages take no memory until they are written. */
class CellTable<Name extends string> {
  private readonly values: Float64Array;

  constructor(
    private readonly names: readonly Name[],
    cellCount: number,
  ) {
    this.values = new Float64Array(names.length * cellCount);
  }

  get(cell: number): Record<Name, number> {
    const record = {} as Record<Name, number>;
    for (let at = 0; at < this.names.length; at++)
      record[this.names[at]] = this.values[cell * this.names.length + at];
    return record;
  }

  set(cell: number, record: Record<Name, number>): void {
    for (let at = 0; at < this.names.length; at++)
      this.values[cell * this.names.length + at] = record[this.names[at]];
  }
}

/** The totals of any number of outputs, in memory that depends on the cells alone. */
export class AuditGrid {
  /** The cells that hold a ray. */
  readonly visited: number[] = [];
  /** The worst suspect rays of the overpasses that are raised by themselves, the worst first. */
  worstRays: Witness[] = [];
  private readonly totals: CellTable<keyof Totals>;
  private readonly witnesses: CellTable<(typeof WITNESS_FIELDS)[number]>;

  constructor(
    readonly cells: Cells,
    private readonly keptRays: number,
  ) {
    this.totals = new CellTable(TOTALS, cells.count);
    this.witnesses = new CellTable(WITNESS_FIELDS, cells.count);
  }

  add(overpasses: Map<number, Overpass>, output: number): void {
    for (const [cell, overpass] of overpasses) {
      const totals = this.totals.get(cell);
      const score = suspectScore(overpass);
      if (totals.overpasses++ === 0) this.visited.push(cell);
      if (overpass.hasStrongEcho) totals.strongOverpasses++;
      for (const name of SUMS) totals[name] += overpass[name];
      totals.worstOverpassScore = Math.max(totals.worstOverpassScore, score);
      this.totals.set(cell, totals);

      const rays = overpass.worst.map((echo) => ({ ...echo, output, cell }));
      if (rays.length > 0 && bySeverity(rays[0], this.witnessOf(cell)) < 0) this.witnesses.set(cell, rays[0]);
      if (score >= RAISED_SCORE) this.worstRays.push(...rays.filter((ray) => isSteep(ray) || isLone(ray)));
    }
    this.worstRays = this.worstRays.sort(bySeverity).slice(0, this.keptRays);
  }

  totalsOf(cell: number): Totals {
    return this.totals.get(cell);
  }

  /** The cell's worst ray. Every cell with a score above 0 has one. */
  witnessOf(cell: number): Witness {
    return { ...this.witnesses.get(cell), cell };
  }

  /** By each line of evidence. One bad granule among many good ones shows only in `overpass`. */
  scoresOf(cell: number): Record<'share' | 'overpass' | 'persistence', number> {
    const totals = this.totals.get(cell);
    const around = (): Visits[] => this.cells.neighboursOf(cell).map((other) => this.totals.get(other));
    return {
      share: suspectScore(totals),
      overpass: totals.worstOverpassScore,
      persistence: totals.strongOverpasses > 1 ? persistenceScore(totals, around()) : 0,
    };
  }

  scoreOf(cell: number): number {
    return Math.max(...Object.values(this.scoresOf(cell)));
  }
}
