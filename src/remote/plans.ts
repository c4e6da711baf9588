import type { Extent } from '../io/bytes.js';
import { mergeExtents } from './merge.js';
import type { Piece, Pieces } from './pieces.js';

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
