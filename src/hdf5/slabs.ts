import type { Chunks } from './chunks.js';
import { InflatingQueue, type Loaded } from './inflating-queue.js';
import type { Range, Variable } from './variable.js';

/** Whole rows of a variable's first axis. The values last until the next slab is asked for. */
export interface Slab extends Loaded {
  rows: Range;
}

const SLAB_BYTES = 2 ** 21;
/** Tall chunks are read in slabs up to this size, since each slab inflates every chunk that it cuts. */
const MAX_SLAB_BYTES = 2 ** 27;

/** Reads a large variable from front to back, inflating ahead where its storage allows. */
export class SlabReader {
  private readonly rowLength: number;
  private readonly slabRows: number;
  private readonly queue: InflatingQueue | undefined;
  /** The last slab that did not come from the queue. */
  private last: { index: number; loaded: Loaded } | undefined;
  private turn: Promise<void> = Promise.resolve();

  constructor(private readonly variable: Variable) {
    this.rowLength = variable.shape.slice(1).reduce((product, length) => product * length, 1);
    const rowBytes = Math.max(1, this.rowLength * variable.element.bytes);
    const chunkRows = variable.chunkShape?.[0] ?? 1;
    const chunks = wholeRowChunks(variable);
    this.queue = chunks && new InflatingQueue(chunks);
    this.slabRows = chunks
      ? chunkRows
      : Math.min(
          chunkRows * Math.ceil(SLAB_BYTES / (chunkRows * rowBytes)),
          Math.ceil(MAX_SLAB_BYTES / rowBytes),
        );
  }

  /** Says that these rows are read next. Other threads, if there are any, start on them, and on no others. */
  expect([first, end]: Range): void {
    this.queue?.expect(Math.floor(first / this.slabRows), Math.ceil(end / this.slabRows));
  }

  async *read([first, end]: Range): AsyncGenerator<Slab> {
    // Two readers at once would take each other's buffers.
    let finish = (): void => {};
    const before = this.turn;
    this.turn = new Promise((resolve) => {
      finish = resolve;
    });
    await before;
    try {
      for (let row = first; row < end; ) {
        const index = Math.floor(row / this.slabRows);
        const slabStart = index * this.slabRows;
        const rows: Range = [row, Math.min(end, slabStart + this.slabRows)];
        const { values, hold } = (await this.queue?.take(index)) ?? this.readPlainly(index);
        const [from, to] = rows.map((at) => (at - slabStart) * this.rowLength);
        yield { rows, values: values.subarray(from, to), hold };
        row = rows[1];
      }
    } finally {
      finish();
    }
  }

  /** Gives up what was read ahead. */
  close(): void {
    this.queue?.clear();
    this.last = undefined;
  }

  private readPlainly(index: number): Loaded {
    const { variable, slabRows } = this;
    if (this.last?.index !== index) {
      const values = variable.read([index * slabRows, Math.min(variable.shape[0], (index + 1) * slabRows)]);
      this.last = { index, loaded: { values, hold: () => () => {} } };
    }
    return this.last.loaded;
  }
}

/** The chunks of a variable, if each holds whole rows, as the archives store profiles. */
export function wholeRowChunks(variable: Variable): Chunks | undefined {
  const { shape, chunkShape } = variable;
  return `${chunkShape?.slice(1)}` === `${shape.slice(1)}` ? variable.chunks() : undefined;
}
