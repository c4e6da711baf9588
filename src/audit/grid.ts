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
import { Column } from './column.js';
import { COUNTS, type Overpass, SUMS, type SuspectRay } from './overpass.js';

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
    const neighbours: number[] = [];
    for (let start = cell - column - columns; start <= cell + columns; start += columns) {
      for (let east = -1; east <= 1 && start >= 0 && start < this.count; east++) {
        const other = start + ((column + east + columns) % columns);
        if (other !== cell) neighbours.push(other);
      }
    }
    return neighbours;
  }

  private centre(index: number, origin: number): number {
    return Math.round(1e6 * (origin + (index + 0.5) * this.step)) / 1e6;
  }
}

const ADDED = [...COUNTS, ...SUMS];
const VISITS = ['overpasses', 'strongOverpasses'] as const;
const RAY_NUMBERS = ['output', 'scan', 'ray'] as const;
const RAY_MEASURES = ['power', 'slope', 'excess'] as const;

export type TotalName = (typeof ADDED | typeof VISITS)[number];

/** A ray's measures are kept as counts of hundredths from -300, and NaN as 0. */
const pack = (value: number): number => Math.max(1, Math.round(100 * value) + 30_000) || 0;
const unpack = (count: number): number => (count === 0 ? Number.NaN : (count - 30_000) / 100);

function byName<Name extends string, Value>(
  names: readonly Name[],
  valueFor: (name: Name) => Value,
): Record<Name, Value> {
  return Object.fromEntries(names.map((name) => [name, valueFor(name)])) as Record<Name, Value>;
}

/** The totals of any number of outputs, in 60 to 80 bytes for each cell that they visit. */
export class AuditGrid {
  /** A cell's row is its place in `visited`. */
  readonly totals: Record<TotalName, Column>;
  /** The worst suspect rays of the overpasses that are raised by themselves, the worst first. */
  worstRays: SuspectRay[] = [];
  private readonly worstOverpassScores: Column;
  private readonly worstOfCells: Record<(typeof RAY_NUMBERS | typeof RAY_MEASURES)[number], Column>;
  /** By cell: its row plus 1, or 0. */
  private readonly places: Int32Array;
  private readonly cellsOfRows: Int32Array;
  private rowCount = 0;

  constructor(
    readonly cells: Cells,
    private readonly keptRays: number,
  ) {
    const counts = (): Column => new Column(cells.count, 'counts');
    const reals = (): Column => new Column(cells.count, 'reals');
    this.totals = { ...byName([...COUNTS, ...VISITS], counts), ...byName(SUMS, reals) };
    this.worstOverpassScores = reals();
    this.worstOfCells = byName([...RAY_NUMBERS, ...RAY_MEASURES], counts);
    this.places = new Int32Array(cells.count);
    this.cellsOfRows = new Int32Array(cells.count);
  }

  /** The cells that hold a ray. */
  get visited(): Int32Array {
    return this.cellsOfRows.subarray(0, this.rowCount);
  }

  /** -1 for a cell without rays. */
  rowOf(cell: number): number {
    return this.places[cell] - 1;
  }

  add(overpasses: Overpass[]): void {
    const { totals, worstOverpassScores, worstOfCells } = this;
    const rows = overpasses.map((overpass) => {
      const { cell, worst } = overpass;
      const row = this.visit(cell);
      const score = suspectScore(overpass);
      totals.overpasses.add(row, 1);
      if (overpass.hasStrongEcho) totals.strongOverpasses.add(row, 1);
      if (score > worstOverpassScores.values[row]) worstOverpassScores.set(row, score);
      if (worst.length > 0 && !(bySeverity(worst[0], this.worstRayOf(cell)) >= 0)) {
        for (const name of RAY_NUMBERS) worstOfCells[name].set(row, worst[0][name]);
        for (const name of RAY_MEASURES) worstOfCells[name].set(row, pack(worst[0][name]));
      }
      if (score >= RAISED_SCORE) this.worstRays.push(...worst.filter((ray) => isSteep(ray) || isLone(ray)));
      return row;
    });
    for (const name of ADDED) {
      const column = totals[name];
      for (let at = 0; at < rows.length; at++) column.add(rows[at], overpasses[at][name]);
    }
    this.worstRays = this.worstRays.sort(bySeverity).slice(0, this.keptRays);
  }

  /** The same counts and sums in larger cells. Overpasses and scores cannot be added up, and are left out. */
  mergedInto(larger: Cells): AuditGrid {
    const { cells, visited } = this;
    const merged = new AuditGrid(larger, 0);
    const pairs = ADDED.map((name) => [this.totals[name].values, merged.totals[name]] as const);
    visited.forEach((cell, row) => {
      const target = merged.visit(larger.at(cells.latitudeOf(cell), cells.longitudeOf(cell)));
      for (const pair of pairs) pair[1].add(target, pair[0][row]);
    });
    return merged;
  }

  /** Of a visited cell. */
  totalOf(name: TotalName, cell: number): number {
    return this.totals[name].values[this.rowOf(cell)];
  }

  /** Every cell with a score above 0 has a worst ray. In one that has none, the measures are NaN. */
  worstRayOf(cell: number): SuspectRay {
    const { output, scan, ray, power, slope, excess } = this.worstOfCells;
    const row = this.rowOf(cell);
    return {
      output: output.values[row],
      scan: scan.values[row],
      ray: ray.values[row],
      power: unpack(power.values[row]),
      slope: unpack(slope.values[row]),
      excess: unpack(excess.values[row]),
      cell,
    };
  }

  /** By each line of evidence. One bad granule among many good ones shows only in `overpass`. */
  scoresOf(cell: number): Record<'share' | 'overpass' | 'persistence', number> {
    const { rays, suspects, blatant } = this.totals;
    const row = this.rowOf(cell);
    const visits = this.visitsOf(cell);
    const around = (): Visits[] => this.cells.neighboursOf(cell).map((other) => this.visitsOf(other));
    return {
      share: suspectScore({
        rays: rays.values[row],
        suspects: suspects.values[row],
        blatant: blatant.values[row],
      }),
      overpass: this.worstOverpassScores.values[row],
      persistence: visits.strongOverpasses > 1 ? persistenceScore(visits, around()) : 0,
    };
  }

  scoreOf(cell: number): number {
    const { share, overpass, persistence } = this.scoresOf(cell);
    return Math.max(share, overpass, persistence);
  }

  private visit(cell: number): number {
    if (this.places[cell] === 0) {
      this.cellsOfRows[this.rowCount] = cell;
      this.places[cell] = ++this.rowCount;
    }
    return this.rowOf(cell);
  }

  private visitsOf(cell: number): Visits {
    const { overpasses, strongOverpasses } = this.totals;
    const row = this.rowOf(cell);
    if (row < 0) return { overpasses: 0, strongOverpasses: 0 };
    return { overpasses: overpasses.values[row], strongOverpasses: strongOverpasses.values[row] };
  }
}
