/** One number for each cell of an audit, in as few bytes as it needs: a year visits 19 million of the finest cells. */

const COUNT_TYPES = [Uint8Array, Uint16Array, Uint32Array];

/** Rows start at 0, and take no memory until they or their neighbours are written. */
export class Column {
  values: Uint8Array | Uint16Array | Uint32Array | Float32Array;
  private most: number;
  /** One past the last row written. */
  private end = 0;

  /** Counts are whole and not negative. They start a byte wide, and widen when one outgrows that. */
  constructor(length: number, kind: 'counts' | 'reals') {
    this.values = kind === 'counts' ? new Uint8Array(length) : new Float32Array(length);
    this.most = kind === 'counts' ? 255 : Number.POSITIVE_INFINITY;
  }

  set(row: number, value: number): void {
    if (value > this.most) this.widen(value);
    if (row >= this.end) this.end = row + 1;
    this.values[row] = value;
  }

  add(row: number, value: number): void {
    if (value !== 0) this.set(row, this.values[row] + value);
  }

  get sum(): number {
    let sum = 0;
    for (let row = 0; row < this.end; row++) sum += this.values[row];
    return sum;
  }

  private widen(value: number): void {
    const Wider = COUNT_TYPES.find((type) => value < 256 ** type.BYTES_PER_ELEMENT) ?? Float32Array;
    const wider = new Wider(this.values.length);
    wider.set(this.values.subarray(0, this.end));
    this.values = wider;
    this.most = Wider === Float32Array ? Number.POSITIVE_INFINITY : 256 ** Wider.BYTES_PER_ELEMENT - 1;
  }
}
