import type { Extent } from '../io/bytes.js';
import type { Fetched } from './messages.js';

/** Enough to keep every connection busy. */
const AHEAD_BYTES = 16 * 2 ** 20;
/** Beyond this, a reader that runs far ahead in the small variables gets those alone. */
const MAX_UNREAD_BYTES = 32 * 2 ** 20;

/** One request of a plan, in a list that runs in the order of reading. */
interface Step {
  /** Those that are not ordered yet. */
  waiting: Piece[];
  bytes: number;
  next: Step | undefined;
}

/** The extents that a reader has announced. They are fetched a fixed distance ahead of its reads. */
export class Plans {
  private readonly planned = new Map<number, Piece & { step?: Step }>();

  constructor(private readonly pieces: Pieces) {}

  add(extents: readonly Extent[]): void {
    const added: (Piece & { step?: Step })[] = [];
    for (const { position, size, isReadOnce } of extents) {
      if (size === 0 || this.planned.has(position)) continue;
      const piece = { position, size, isReadOnce, forget: () => this.planned.delete(position) };
      this.planned.set(position, piece);
      added.push(piece);
    }
    let next: Step | undefined;
    for (const waiting of mergeExtents(added).reverse()) {
      next = { waiting, bytes: waiting.reduce((sum, { size }) => sum + size, 0), next };
      for (const piece of waiting) piece.step = next;
    }
    this.orderFrom(next);
  }

  /** The bytes of the planned extent that starts at `position`, if there is one. */
  take(position: number): Uint8Array | undefined {
    const piece = this.planned.get(position);
    if (!piece) return undefined;
    this.orderFrom(piece.step, piece);
    return this.pieces.take(piece);
  }

  private orderFrom(first: Step | undefined, needed?: Piece): void {
    const { pieces } = this;
    for (let [step, ahead] = [first, 0]; step && ahead < AHEAD_BYTES; ahead += step.bytes, step = step.next) {
      if (step.waiting.length === 0) continue;
      const hasRoom = pieces.unreadBytes < MAX_UNREAD_BYTES;
      pieces.order(
        step.waiting.filter((piece) => hasRoom || !piece.isReadOnce || piece === needed),
        needed,
      );
      step.waiting = step.waiting.filter(({ isOrdered }) => !isOrdered);
    }
  }
}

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

/** Bytes of a remote file that are wanted, on their way, or here. */
export interface Piece extends Extent {
  isOrdered?: boolean;
  outcome?: Uint8Array<ArrayBuffer> | Error;
  /** Takes it out of the table that finds it. */
  forget(): void;
}

/** One file's line to the fetching thread. */
export interface FetchChannel {
  order(extents: Extent[], isUrgent: boolean, settle: (outcome: Fetched | Error) => void): void;
  blockUntil(isDone: () => boolean): void;
  discard(bytes: Uint8Array<ArrayBuffer>): void;
}

/** Room for all that is fetched ahead, and for the small variables of an orbit behind it. */
const MAX_KEPT_BYTES = 24 * 2 ** 20;

/** Orders pieces, waits for them, and forgets them so that memory stays bounded. */
export class Pieces {
  /** Of the pieces that are read once: those ordered and not yet read. */
  unreadBytes = 0;
  /** The other ordered pieces, the longest unused first. */
  private readonly kept = new Set<Piece>();
  private keptBytes = 0;
  /** What the last `take` gave, if nothing else will read it. */
  private spent: Uint8Array<ArrayBuffer> | undefined;

  constructor(private readonly line: FetchChannel) {}

  /** The request that holds `needed` goes first. */
  order(pieces: readonly Piece[], needed?: Piece): void {
    for (const group of mergeExtents(pieces)) {
      for (const piece of group) this.admit(piece);
      this.line.order(
        group.map(({ position, size }) => ({ position, size })),
        needed !== undefined && group.includes(needed),
        (outcome) => {
          for (const [at, piece] of group.entries()) {
            piece.outcome = outcome instanceof Error ? outcome : outcome.parts[at];
          }
        },
      );
    }
  }

  /**
   * Blocks until an ordered piece is here. Its bytes last until the next is taken. A failure ahead is thrown
   * when its turn comes, if it ever does.
   */
  take(piece: Piece): Uint8Array {
    if (this.spent) this.line.discard(this.spent);
    this.spent = undefined;
    this.line.blockUntil(() => piece.outcome !== undefined);
    const { outcome } = piece;
    if (piece.isReadOnce || outcome instanceof Error) this.drop(piece);
    else if (this.kept.delete(piece)) this.kept.add(piece);
    if (!(outcome instanceof Uint8Array)) throw outcome;
    if (piece.isReadOnce) this.spent = outcome;
    return outcome;
  }

  private admit(piece: Piece): void {
    piece.isOrdered = true;
    if (piece.isReadOnce) {
      this.unreadBytes += piece.size;
      return;
    }
    for (const oldest of this.kept) {
      if (this.keptBytes + piece.size <= MAX_KEPT_BYTES) break;
      this.drop(oldest);
    }
    this.kept.add(piece);
    this.keptBytes += piece.size;
  }

  private drop(piece: Piece): void {
    if (piece.isReadOnce) this.unreadBytes -= piece.size;
    else if (this.kept.delete(piece)) this.keptBytes -= piece.size;
    piece.forget();
  }
}

/** Fetching this many unwanted bytes costs less than another request. */
const MAX_GAP_BYTES = 2 ** 15;
/** Several requests of this size must fit in what is fetched ahead. */
export const MAX_REQUEST_BYTES: number = 2 ** 21;

/** Groups extents that lie close together, each group for one request. The earliest in the list go first. */
export function mergeExtents<E extends Extent>(extents: readonly E[]): E[][] {
  const groups: { members: E[]; end: number; rank: number }[] = [];
  const byPosition = [...extents.entries()].sort(([, one], [, other]) => one.position - other.position);
  for (const [rank, extent] of byPosition) {
    const end = extent.position + extent.size;
    const last = groups.at(-1);
    if (
      last &&
      extent.position - last.end <= MAX_GAP_BYTES &&
      end - last.members[0].position <= MAX_REQUEST_BYTES
    ) {
      last.members.push(extent);
      last.end = Math.max(last.end, end);
      last.rank = Math.min(last.rank, rank);
    } else {
      groups.push({ members: [extent], end, rank });
    }
  }
  return groups.sort((one, other) => one.rank - other.rank).map(({ members }) => members);
}
