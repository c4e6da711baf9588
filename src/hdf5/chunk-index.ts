/**
 * Finds where a dataset's chunks lie, which h5wasm does not tell, so that native code can inflate
 * them. It follows the HDF5 file format specification 3.0 for the one layout that the archives use.
 * Whatever it does not know or trust gives no answer, and the library then reads the dataset.
 */
import type { ByteSource, Extent } from '../io/bytes.js';
import { FileView, findTree, startsWith, wide } from './object-header.js';
import { findSuperblock } from './sniff.js';
import type { Range } from './variable.js';

export type StoredChunk = Extent;

export interface ChunkedDataset {
  /** Of its object header, from the superblock. */
  address: number;
  shape: readonly number[];
  chunkShape: readonly number[];
  /** A larger stored chunk is not trusted. */
  maxSize: number;
}

/** A node of the B-tree. It has no `starts` until it is read. */
interface TreeNode extends Extent {
  parentLevel: number;
  /** Of the chunks that may lie under it. */
  numbers: Range;
  /** The number of each entry's first chunk. */
  starts?: Float64Array;
  children?: TreeNode[];
  /** In a leaf, the position and then the size of each chunk. Objects would burden the collector. */
  places?: Float64Array;
}

const NODE_HEADER_BYTES = 24;
/** What a node has room for, unless its file says otherwise. */
const USUAL_ENTRIES = 64;
/** A local index of more chunks, such as a global DEM's, is read only as needed. */
const MAX_CHUNKS_AT_ONCE = USUAL_ENTRIES ** 2;
const ALL: Range = [0, Number.POSITIVE_INFINITY];

/** A remote index costs a request a node, so it too is read only as needed. */
export function findChunks(source: ByteSource, dataset: ChunkedDataset): ChunkIndex | undefined {
  const base = findSuperblock(source);
  if (base === undefined) return undefined;
  const file = new FileView(source, base);
  const root = ifSound(() => (file.hasWideAddresses() ? findTree(file, dataset.address) : undefined));
  if (root === undefined) return undefined;
  const index = new ChunkIndex(file, dataset, root);
  const count = dataset.shape.reduce(
    (all, length, axis) => all * Math.ceil(length / dataset.chunkShape[axis]),
    1,
  );
  return source.expect || count > MAX_CHUNKS_AT_ONCE || index.covers(ALL) ? index : undefined;
}

/** The chunks that were written, by their row-major number from 0. */
export class ChunkIndex {
  private readonly root: TreeNode;
  private unreadCount = 0;
  private isTrusted = true;
  private largestFound = 0;
  private readonly entryBytes: number;

  constructor(
    private readonly file: FileView,
    private readonly dataset: ChunkedDataset,
    rootAddress: number,
  ) {
    // A size, a mask of filters, a start on each axis and one more, and a child's address.
    this.entryBytes = 8 + 8 * (dataset.shape.length + 1) + 8;
    this.root = this.nodeAt(rootAddress, Number.POSITIVE_INFINITY, ALL);
  }

  /** No chunk is stored in more bytes. */
  get largest(): number {
    return this.unreadCount > 0 ? this.dataset.maxSize : this.largestFound;
  }

  /** Nothing if the chunk was never written, or the index does not cover it. */
  get(number: number): StoredChunk | undefined {
    for (let node: TreeNode | undefined = this.root; node; ) {
      if (!node.starts) this.read([node]);
      if (!node.starts) return undefined;
      const at = lastUpTo(node.starts, number);
      if (node.places) return node.starts[at] === number ? chunkAt(node.places, at) : undefined;
      node = node.children?.[at];
    }
    return undefined;
  }

  /** In the order of their numbers. */
  values(): StoredChunk[] {
    const under = ({ children = [], places }: TreeNode): StoredChunk[] =>
      places
        ? Array.from({ length: places.length / 2 }, (_, at) => chunkAt(places, at))
        : children.flatMap(under);
    return this.covers(ALL) ? under(this.root) : [];
  }

  /** Whether the index can tell where all of these chunks lie. */
  covers(numbers: Range): boolean {
    for (let nodes = this.nextNodes(numbers); nodes.length > 0; nodes = this.nextNodes(numbers))
      this.read(nodes);
    return this.isTrusted;
  }

  /** The unread nodes that are next on the way to these chunks. */
  nextNodes(numbers: Range): TreeNode[] {
    const unread: TreeNode[] = [];
    if (this.isTrusted && this.unreadCount > 0) addUnread(unread, this.root, numbers);
    return unread;
  }

  read(nodes: readonly TreeNode[]): void {
    for (const node of nodes) {
      if (node.starts || !this.isTrusted) continue;
      node.starts = ifSound(() => this.parse(node));
      if (node.starts) this.unreadCount--;
      else this.isTrusted = false;
    }
  }

  private nodeAt(address: number, parentLevel: number, numbers: Range): TreeNode {
    this.unreadCount++;
    const size = this.nodeBytes(USUAL_ENTRIES);
    return { position: this.file.base + address, size, isMetadata: true, parentLevel, numbers };
  }

  private nodeBytes(entries: number): number {
    return NODE_HEADER_BYTES + entries * this.entryBytes;
  }

  /** A node must lie below its parent and share out its chunks in order, so no file can make a search loop. */
  private parse(node: TreeNode): Float64Array {
    const { file, dataset } = this;
    const header = file.block(node.position - file.base, NODE_HEADER_BYTES);
    const [level, entries] = [header.getUint8(5), header.getUint16(6, true)];
    if (!startsWith(header, 'TREE\x01') || level >= node.parentLevel || entries === 0) {
      throw new RangeError('no node');
    }
    const block = file.block(node.position - file.base, this.nodeBytes(entries));
    const starts = new Float64Array(entries);
    for (let at = 0, least = node.numbers[0]; at < entries; least = starts[at++] + 1) {
      starts[at] = numberAt(block, this.nodeBytes(at) + 8, dataset);
      if (!(starts[at] >= least && starts[at] < node.numbers[1])) throw new RangeError('out of order');
    }
    if (level === 0) node.places = this.placesIn(block, entries);
    else {
      node.children = Array.from(starts, (start, at) =>
        this.nodeAt(wide(block, this.nodeBytes(at + 1) - 8), level, [
          start,
          starts[at + 1] ?? node.numbers[1],
        ]),
      );
    }
    return starts;
  }

  private placesIn(leaf: DataView, entries: number): Float64Array {
    const { file, dataset } = this;
    const places = new Float64Array(2 * entries);
    for (let at = 0; at < entries; at++) {
      const position = file.base + wide(leaf, this.nodeBytes(at + 1) - 8);
      const size = leaf.getUint32(this.nodeBytes(at), true);
      const skipsFilters = leaf.getUint32(this.nodeBytes(at) + 4, true) !== 0;
      if (skipsFilters || size > dataset.maxSize || position + size > file.source.size) {
        throw new RangeError('unusual');
      }
      places[2 * at] = position;
      places[2 * at + 1] = size;
      this.largestFound = Math.max(this.largestFound, size);
    }
    return places;
  }
}

function addUnread(unread: TreeNode[], node: TreeNode, numbers: Range): void {
  const { starts, children = [] } = node;
  if (!starts) unread.push(node);
  else {
    const first = Math.max(0, lastUpTo(starts, numbers[0]));
    for (let at = first; at < children.length && starts[at] < numbers[1]; at++)
      addUnread(unread, children[at], numbers);
  }
}

function chunkAt(places: Float64Array, at: number): StoredChunk {
  return { position: places[2 * at], size: places[2 * at + 1] };
}

/** The place of the last of some rising numbers that is `number` or less. -1 if none is. */
function lastUpTo(rising: Float64Array, number: number): number {
  let [low, high] = [0, rising.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (rising[middle] <= number) low = middle + 1;
    else high = middle;
  }
  return low - 1;
}

function ifSound<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch (error) {
    if (error instanceof RangeError) return undefined;
    throw error;
  }
}

/** The number of the chunk whose first cell a key names. NaN if no chunk starts there. */
function numberAt(node: DataView, offset: number, { shape, chunkShape }: ChunkedDataset): number {
  let index = 0;
  for (let axis = 0; axis < shape.length; axis++) {
    const start = wide(node, offset + 8 * axis);
    if (start >= shape[axis] || start % chunkShape[axis] !== 0) return Number.NaN;
    index = index * Math.ceil(shape[axis] / chunkShape[axis]) + start / chunkShape[axis];
  }
  return index;
}
