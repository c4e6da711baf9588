/** Reads the profiles, the one large variable, in slabs of whole scans. */
import { product } from './index-formats.js';
import type { NumericArray, Range, Variable } from './variable.js';

/** Whole rows of a variable's first axis. The values last until the next slab is asked for. */
export interface HeldRows {
  rows: Range;
  values: NumericArray;
  /** Makes the values last until the function that this returns is called. */
  hold(): () => void;
}

const SLAB_BYTES = 2 ** 21;
/** Tall chunks that are not kept are read in slabs up to this size, since each slab inflates every chunk that it cuts. */
const MAX_SLAB_BYTES = 2 ** 27;

interface Loaded {
  index: number;
  values: NumericArray;
  /** It is reused once the reader and every holder have let go. */
  buffer?: Uint8Array;
  holders: number;
}

/** Reads a large variable from front to back, on the calling thread. */
export class SlabReader {
  private readonly rowLength: number;
  private readonly slabRows: number;
  private last: Loaded | undefined;
  /** Reusing buffers spares a page fault for every 4 KiB, and the collector's work. */
  private readonly spares: Uint8Array[] = [];

  constructor(private readonly variable: Variable) {
    this.rowLength = product(variable.shape.slice(1));
    const rowBytes = Math.max(1, this.rowLength * variable.element.bytes);
    const chunks = variable.chunks();
    const chunkRows = chunks?.kept ? 1 : ((chunks?.shape ?? variable.chunkShape)?.[0] ?? 1);
    // The library's calls are slow, so it is asked for several short chunks at once.
    const count = chunks && !chunks.kept ? 1 : Math.ceil(SLAB_BYTES / (chunkRows * rowBytes));
    this.slabRows = Math.min(count * chunkRows, Math.ceil(MAX_SLAB_BYTES / rowBytes));
  }

  *read([first, end]: Range): Generator<HeldRows> {
    for (let row = first; row < end; ) {
      const index = Math.floor(row / this.slabRows);
      const slabStart = index * this.slabRows;
      const rows: Range = [row, Math.min(end, slabStart + this.slabRows)];
      const loaded = this.last?.index === index ? this.last : this.load(index);
      const [from, to] = rows.map((at) => (at - slabStart) * this.rowLength);
      const hold = (): (() => void) => {
        loaded.holders++;
        return () => this.letGo(loaded);
      };
      yield { rows, values: loaded.values.subarray(from, to), hold };
      row = rows[1];
    }
  }

  close(): void {
    this.last = undefined;
    this.spares.length = 0;
    this.variable.chunks()?.kept?.splice(0);
  }

  private load(index: number): Loaded {
    const { variable, slabRows } = this;
    if (this.last) this.letGo(this.last);
    this.last = undefined;
    const rows: Range = [index * slabRows, Math.min(variable.shape[0], (index + 1) * slabRows)];
    const chunks = variable.chunks();
    const buffer =
      chunks && (this.spares.pop() ?? new Uint8Array(slabRows * this.rowLength * variable.element.bytes));
    const values = chunks ? chunks.read([rows], buffer, true) : variable.read(rows);
    this.last = { index, values, buffer, holders: 1 };
    return this.last;
  }

  private letGo(loaded: Loaded): void {
    if (--loaded.holders === 0 && loaded.buffer) this.spares.push(loaded.buffer);
  }
}
