/** The cells of an audit, and the totals that it keeps for each. */
import { UsageError } from '../errors.js';
import {
  bySeverity,
  isLone,
  isSteep,
  persistenceScore,
  RAISED_SCORE,
  suspectScore,
  type Visits,
} from './clutter-signs.js';
import { type Overpass, SUMS, type SuspectRay } from './overpass.js';

/** In degrees. The finest holds about one ray of an overpass. */
const [LEAST_STEP, MOST_STEP] = [0.05, 30];

/** Cells of latitude and longitude over the globe, numbered by rows from the south-west. */
export class Cells {
  readonly rows: number;
  readonly columns: number;
  readonly count: number;

  /** `step` is in degrees. */
  constructor(readonly step: number) {
    this.rows = Math.round(180 / step);
    if (!(step >= LEAST_STEP && step <= MOST_STEP && Math.abs(this.rows * step - 180) < 1e-6)) {
      throw new UsageError(
        `the step must be ${LEAST_STEP} to ${MOST_STEP} degrees and divide 180, not ${step}`,
      );
    }
    this.columns = 2 * this.rows;
    this.count = this.rows * this.columns;
  }

  /** Takes a longitude from -360 to 360. */
  at(latitude: number, longitude: number): number {
    const row = Math.min(this.rows - 1, Math.floor((latitude + 90) / this.step));
    return row * this.columns + (Math.floor((longitude + 540) / this.step) % this.columns);
  }

  /** Of the cell's centre. */
  latitudeOf(cell: number): number {
    return this.centre(Math.floor(cell / this.columns), -90);
  }

  longitudeOf(cell: number): number {
    return this.centre(cell % this.columns, -180);
  }

  neighboursOf(cell: number): number[] {
    const { columns } = this;
    const column = cell % columns;
    return [-columns, 0, columns]
      .flatMap((north) =>
        [-1, 0, 1].map((east) => cell - column + north + ((column + east + columns) % columns)),
      )
      .filter((other) => other !== cell && other >= 0 && other < this.count);
  }

  private centre(index: number, origin: number): number {
    return Math.round(1e6 * (origin + (index + 0.5) * this.step)) / 1e6;
  }
}

const TOTALS = [...SUMS, 'overpasses', 'strongOverpasses', 'worstOverpassScore'] as const;
const RAY_FIELDS = ['output', 'scan', 'ray', 'power', 'slope', 'excess'] as const;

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
  worstRays: SuspectRay[] = [];
  private readonly worstOfCells: Record<(typeof RAY_FIELDS)[number], Float64Array>;
  /** By cell: its place in `visited` from 1, or 0. */
  private readonly places: Int32Array;

  constructor(
    readonly cells: Cells,
    private readonly keptRays: number,
  ) {
    this.totals = columnsOf(TOTALS, cells.count);
    this.worstOfCells = columnsOf(RAY_FIELDS, cells.count);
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
      if (worst.length > 0 && bySeverity(worst[0], this.worstRayOf(cell)) < 0)
        for (const name of RAY_FIELDS) this.worstOfCells[name][row] = worst[0][name];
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
  worstRayOf(cell: number): SuspectRay {
    return { ...rowOf(this.worstOfCells, this.places[cell] - 1), cell };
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
