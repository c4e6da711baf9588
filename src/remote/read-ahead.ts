/**
 * Decides which bytes of a remote file are requested, and when. `Plans` fetches what a reader has announced, `Pages`
 * serves every other read, and `Pieces` holds the bytes of both within a memory limit.
 */
import type { Extent } from '../io/bytes.js';
import type { Fetched } from './messages.js';

/** This much is fetched ahead, which keeps every connection busy. */
const AHEAD_BYTES = 16 * 2 ** 20;
/** Once this many bytes of profiles wait unread, only the small variables are still fetched ahead. */
const MAX_UNREAD_BYTES = 32 * 2 ** 20;

/** One request of a plan, in a list that runs in the order of reading. */
interface Step {
  /** These pieces are not requested yet. */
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
    this.requestFrom(next);
  }

  /** The bytes of the planned extent that starts at `position`, if there is one. */
  take(position: number): Uint8Array | undefined {
    const piece = this.planned.get(position);
    if (!piece) return undefined;
    this.requestFrom(piece.step, piece);
    return this.pieces.take(piece);
  }

  private requestFrom(first: Step | undefined, needed?: Piece): void {
    const { pieces } = this;
    for (let [step, ahead] = [first, 0]; step && ahead < AHEAD_BYTES; ahead += step.bytes, step = step.next) {
      if (step.waiting.length === 0) continue;
      const hasRoom = pieces.unreadBytes < MAX_UNREAD_BYTES;
      pieces.request(
        step.waiting.filter((piece) => hasRoom || !piece.isReadOnce || piece === needed),
        needed,
      );
      step.waiting = step.waiting.filter(({ isRequested }) => !isRequested);
    }
  }
}

const PAGE_BYTES = 2 ** 15;
/** An archive's file starts with the headers of its variables and the roots of their indexes. */
const FIRST_PAGES = 8;
const MAX_PAGES_AHEAD = 256;
/** Pages are fetched ahead by this share of what has been read in sequence, which bounds the waste. */
const SHARE_AHEAD = 0.25;

/** The request that opens a file asks for this many bytes. */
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
    this.pieces.request(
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
    this.pieces.request(added, page);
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
interface Piece extends Extent {
  isRequested?: boolean;
  outcome?: Uint8Array<ArrayBuffer> | Error;
  /** Removes the piece from the plan or the page table that holds it. */
  forget(): void;
}

/** Connects one file to the fetching thread. */
interface FetchChannel {
  request(extents: Extent[], isUrgent: boolean, settle: (outcome: Fetched | Error) => void): void;
  blockUntil(isDone: () => boolean): void;
  discard(bytes: Uint8Array<ArrayBuffer>): void;
}

/** This holds all that is fetched ahead, and the small variables of an orbit behind it. */
const MAX_KEPT_BYTES = 24 * 2 ** 20;

/** Requests pieces, waits for them, and forgets them so that memory stays bounded. */
export class Pieces {
  /** Counts the pieces that are read only once, and are requested but not yet read. */
  unreadBytes = 0;
  /** Holds the other requested pieces, the least recently used first. */
  private readonly kept = new Set<Piece>();
  private keptBytes = 0;
  /** The bytes that the last `take` gave, if nothing will read them again. */
  private discardable: Uint8Array<ArrayBuffer> | undefined;

  constructor(private readonly channel: FetchChannel) {}

  /** The request that holds `needed` goes first. */
  request(pieces: readonly Piece[], needed?: Piece): void {
    for (const group of mergeExtents(pieces)) {
      for (const piece of group) this.admit(piece);
      this.channel.request(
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
   * Blocks until a requested piece is here. Its bytes last until the next is taken. A failed request
   * throws only when one of its pieces is taken.
   */
  take(piece: Piece): Uint8Array {
    if (this.discardable) this.channel.discard(this.discardable);
    this.discardable = undefined;
    this.channel.blockUntil(() => piece.outcome !== undefined);
    const { outcome } = piece;
    if (piece.isReadOnce || outcome instanceof Error) this.drop(piece);
    else if (this.kept.delete(piece)) this.kept.add(piece);
    if (!(outcome instanceof Uint8Array)) throw outcome;
    if (piece.isReadOnce) this.discardable = outcome;
    return outcome;
  }

  private admit(piece: Piece): void {
    piece.isRequested = true;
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
const MAX_REQUEST_BYTES = 2 ** 21;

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
