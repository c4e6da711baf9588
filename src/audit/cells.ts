import { UsageError } from '../errors.js';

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
