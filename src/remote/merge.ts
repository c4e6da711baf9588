import type { Extent } from '../io/bytes.js';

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
