import type { Extent } from '../io/bytes.js';
import { mergeExtents } from './merge.js';
import type { Fetched } from './messages.js';

/** Bytes of a remote file that are wanted, on their way, or here. */
export interface Piece extends Extent {
  isOrdered?: boolean;
  outcome?: Uint8Array<ArrayBuffer> | Error;
  /** Takes it out of the table that finds it. */
  forget(): void;
}

/** One file's line to the fetching thread. */
export interface Line {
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

  constructor(private readonly line: Line) {}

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
