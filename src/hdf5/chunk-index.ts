/**
 * Finds where a variable's chunks lie, which h5wasm does not tell. An index that contradicts itself or its chunks'
 * sizes is refused, since the HDF5 library would take it at its word and give wrong values.
 */
import { type Extent, isRemote } from '../io/bytes.js';
import { type ChunkGrid, type Content, ENTRY, type IndexNode, product, rootOf } from './index-formats.js';
import type { FileView, Layout } from './object-header.js';
import type { Range } from './variable.js';

export interface StoredChunk extends Extent {
  /** Bit n is set if the chunk skipped the variable's filter n. */
  mask: number;
}

export interface ChunkedDataset {
  shape: readonly number[];
  /** `Infinity` along an axis that has no limit. */
  maxShape: readonly number[];
  chunkShape: readonly number[];
  elementBytes: number;
  /** HDF5 filter identifiers, in the order in which they were applied. */
  filters: readonly number[];
}

export const Filter = { deflate: 1, shuffle: 2, fletcher32: 3 } as const;

/** A local index of more chunks, such as a global DEM's, is read only as needed. So is any remote one. */
const MAX_CHUNKS_AT_ONCE = 2 ** 14;
const ALL: Range = [0, Number.POSITIVE_INFINITY];

/** Looks up the chunks that were written, by their row-major number from 0. */
export class ChunkIndex {
  readonly grid: ChunkGrid;
  private readonly root: IndexNode;
  /** Whether keys rise with numbers. */
  private readonly isInOrder: boolean;

  constructor(
    private readonly file: FileView,
    private readonly dataset: ChunkedDataset,
    private readonly layout: Layout,
  ) {
    const { shape, maxShape, chunkShape, elementBytes, filters } = dataset;
    const countsIn = (lengths: readonly number[]): number[] =>
      lengths.map((length, axis) => Math.ceil(length / chunkShape[axis]));
    const counts = countsIn(shape);
    // An array leaves room for the chunks that the variable may grow to, and puts an unlimited axis first.
    const room = ['implicit', 'fixedArray', 'extensibleArray'].includes(layout.kind)
      ? countsIn(maxShape)
      : counts;
    const slowest = Math.max(0, room.indexOf(Number.POSITIVE_INFINITY));
    const order = [slowest, ...[...shape.keys()].filter((axis) => axis !== slowest)];
    const strides = shape.map((_, axis) =>
      product(order.slice(order.indexOf(axis) + 1).map((each) => room[each])),
    );
    const keyOf = (number: number): number => {
      let key = 0;
      for (let axis = counts.length - 1, rest = number; axis >= 0; axis--) {
        key += (rest % counts[axis]) * strides[axis];
        rest = Math.floor(rest / counts[axis]);
      }
      return key;
    };
    const bytes = product(chunkShape) * elementBytes;
    this.grid = { shape, chunkShape, counts, bytes, isFiltered: filters.length > 0, keyOf };
    this.isInOrder = slowest === 0;
    this.root = rootOf(file, this.grid, layout);
    if (!isRemote(file.source) && product(counts) <= MAX_CHUNKS_AT_ONCE) this.requireApart(this.values());
  }

  /** The numbers of the chunks that a block cuts, in order. It has a range for every axis. */
  numbersIn(ranges: readonly Range[]): number[] {
    const { counts, chunkShape } = this.grid;
    let numbers = [0];
    for (const [axis, [start, end]] of ranges.entries()) {
      const longer: number[] = [];
      for (const number of numbers) {
        for (let at = Math.floor(start / chunkShape[axis]); at * chunkShape[axis] < end; at++)
          longer.push(number * counts[axis] + at);
      }
      numbers = longer;
    }
    return numbers;
  }

  /** Reads the nodes that lead to these chunks, and so throws if any is damaged. */
  check(numbers: readonly number[]): void {
    for (const number of numbers) this.get(number);
  }

  /** The result is undefined if the chunk was never written. */
  get(number: number): StoredChunk | undefined {
    const key = this.grid.keyOf(number);
    for (let node: IndexNode | undefined = this.root; node; ) {
      const { entries, children } = this.contentOf(node);
      const at = ENTRY * lastUpTo(key, entries.length / ENTRY, (place) => entries[ENTRY * place]);
      if (entries[at] === key) return chunkAt(entries, at);
      node = children[lastUpTo(key, children.length, (place) => children[place].first)];
    }
    return undefined;
  }

  values(): StoredChunk[] {
    const under = (node: IndexNode): StoredChunk[] => {
      const { entries, children } = this.contentOf(node);
      return [...chunksIn(entries), ...children.flatMap(under)];
    };
    return under(this.root);
  }

  /** The unread nodes that are next on the way to these chunks. A remote file can fetch them together. */
  nextNodes([first, end]: Range): IndexNode[] {
    if (end <= first) return [];
    const [low, high] = this.isInOrder ? [this.grid.keyOf(first), this.grid.keyOf(end - 1)] : ALL;
    const unread = (node: IndexNode): IndexNode[] => {
      const children = node.content?.children;
      const isOnTheWay = (child: IndexNode, at: number): boolean =>
        child.first <= high && !(children && children[at + 1]?.first <= low);
      return children ? children.filter(isOnTheWay).flatMap(unread) : [node];
    };
    return unread(this.root);
  }

  read(nodes: readonly IndexNode[]): void {
    for (const node of nodes) this.contentOf(node);
  }

  private contentOf(node: IndexNode): Content {
    if (node.content) return node.content;
    const content = node.parse();
    if (content.entries.some(Number.isNaN)) this.file.fail('the index names a chunk outside it');
    const chunks = chunksIn(content.entries);
    for (const chunk of chunks) this.requirePossible(chunk);
    this.requireApart(chunks);
    node.content = content;
    return content;
  }

  private requirePossible({ position, size, mask }: StoredChunk): void {
    const { file, grid, layout } = this;
    if (position + size > file.source.size) file.fail('a chunk lies outside the file');
    const applied = appliedFilters(this.dataset.filters, mask);
    const isPacked = applied.some((filter) => filter !== Filter.shuffle && filter !== Filter.fletcher32);
    // Packing grows no chunk by much. The checksum of Fletcher-32 adds 4 bytes.
    const fits = isPacked
      ? size > 0 && size <= 2 * grid.bytes + 1024
      : size === grid.bytes + (applied.includes(Filter.fletcher32) ? 4 : 0) || layout.kind === 'contiguous';
    if (!fits) file.fail('a chunk has a size that its filters cannot give');
    // HDF5 skips only a filter that fails, and a shuffle cannot fail. So a mask that skips the shuffle but keeps other
    // filters is a flipped bit, unless the index has a checksum to vouch for it.
    const skipsShuffle = this.dataset.filters.includes(Filter.shuffle) && !applied.includes(Filter.shuffle);
    if (skipsShuffle && applied.length > 0 && layout.kind === 'btreeV1')
      file.fail('a chunk is said to skip its shuffle alone');
  }

  private requireApart(chunks: StoredChunk[]): void {
    chunks.sort((one, other) => one.position - other.position);
    for (let at = 1; at < chunks.length; at++) {
      if (chunks[at - 1].position + chunks[at - 1].size > chunks[at].position)
        this.file.fail('two of its chunks overlap');
    }
  }
}

export function appliedFilters(filters: readonly number[], mask: number): readonly number[] {
  return mask === 0 ? filters : filters.filter((_, at) => !(mask & (1 << at)));
}

function chunkAt(entries: readonly number[], at: number): StoredChunk {
  return { position: entries[at + 1], size: entries[at + 2], mask: entries[at + 3] };
}

function chunksIn(entries: readonly number[]): StoredChunk[] {
  return Array.from({ length: entries.length / ENTRY }, (_, at) => chunkAt(entries, ENTRY * at));
}

/** The place of the last of `count` rising keys that is `key` or less. -1 if none is. */
function lastUpTo(key: number, count: number, keyAt: (place: number) => number): number {
  let [low, high] = [0, count];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (keyAt(middle) <= key) low = middle + 1;
    else high = middle;
  }
  return low - 1;
}
