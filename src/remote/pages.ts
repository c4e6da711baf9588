import type { Extent } from '../io/bytes.js';
import type { Piece, Pieces } from './pieces.js';

const PAGE_BYTES = 2 ** 15;
/** An archive's file starts with the headers of its variables and the roots of their indexes. */
const FIRST_PAGES = 8;
const MAX_PAGES_AHEAD = 256;
/** Of what a reader has gone through without a jump. So much may be fetched in vain. */
const SHARE_AHEAD = 0.25;

/** What the request that opens a file asks for. */
export const FIRST_BYTES: number = FIRST_PAGES * PAGE_BYTES;

interface Page extends Piece {
  /** How many pages in a row were read up to this one. */
  streak: number;
}

/**
 * Serves the reads that no plan foresaw: metadata, and whatever the HDF5 library reads by itself. The longer
 * a reader has gone straight on, the further it fetches ahead.
 */
export class Pages {
  private readonly pages = new Map<number, Page>();

  constructor(
    private readonly pieces: Pieces,
    private readonly size: number,
    private readonly first: Uint8Array,
  ) {}

  holds(position: number, size: number): boolean {
    for (let index = pageOf(position); index <= pageOf(position + size - 1); index++) {
      if (index >= FIRST_PAGES && !this.pages.has(index)) return false;
    }
    return true;
  }

  expect(extents: readonly Extent[]): void {
    this.pieces.order(
      extents.flatMap(({ position, size }) => this.add(pageOf(position), pageOf(position + size - 1))),
    );
  }

  /** The bytes from `position` to the end of its page, for a read that goes on to `end`. */
  take(position: number, end: number): Uint8Array {
    if (position < FIRST_BYTES) return this.first.subarray(position);
    const index = pageOf(position);
    const streak = 1 + (this.pages.get(index - 1)?.streak ?? 0);
    const ahead = Math.min(
      MAX_PAGES_AHEAD,
      Math.max(Math.ceil(SHARE_AHEAD * streak), pageOf(end - 1) - index),
    );
    // Waiting until half of the lead is used up makes few large requests of many small ones.
    const isDue = !this.pages.has(index) || !this.pages.has(index + Math.floor(ahead / 2));
    const added = isDue ? this.add(index, index + ahead) : [];
    const page = this.pages.get(index) as Page;
    this.pieces.order(added, page);
    page.streak = streak;
    return this.pieces.take(page).subarray(position - page.position);
  }

  /** Enters the pages from `first` to `last` that are missing, and gives them. */
  private add(first: number, last: number): Page[] {
    const missing: Page[] = [];
    for (let index = Math.max(first, FIRST_PAGES); index <= Math.min(last, pageOf(this.size - 1)); index++) {
      if (this.pages.has(index)) continue;
      const position = index * PAGE_BYTES;
      const size = Math.min(PAGE_BYTES, this.size - position);
      const page = { position, size, streak: 0, forget: () => this.pages.delete(index) };
      this.pages.set(index, page);
      missing.push(page);
    }
    return missing;
  }
}

function pageOf(position: number): number {
  return Math.floor(position / PAGE_BYTES);
}
