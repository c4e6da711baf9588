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

/** A node of the B-tree that is not read yet, and the numbers of the chunks that may lie under it. */
interface Branch extends Extent {
  address: number;
  parentLevel: number;
  numbers: Range;
}

const NODE_HEADER_BYTES = 24;
/** What a node has room for, unless its file says otherwise. */
const USUAL_ENTRIES = 64;
const ALL: Range = [0, Number.POSITIVE_INFINITY];

/** A local file's index is read at once. A remote one's nodes cost a request each, and are read as needed. */
export function findChunks(source: ByteSource, dataset: ChunkedDataset): ChunkIndex | undefined {
  const base = findSuperblock(source);
  if (base === undefined) return undefined;
  const file = new FileView(source, base);
  const root = ifSound(() => (file.hasWideAddresses() ? findTree(file, dataset.address) : undefined));
  if (root === undefined) return undefined;
  const index = new ChunkIndex(file, dataset, root);
  return source.expect || index.covers(ALL) ? index : undefined;
}

/** The chunks that were written, by their row-major number from 0. */
export class ChunkIndex {
  private readonly found = new Map<number, StoredChunk>();
  private unread: Branch[];
  private isTrusted = true;
  private largestFound = 0;
  private readonly entryBytes: number;

  constructor(
    private readonly file: FileView,
    private readonly dataset: ChunkedDataset,
    root: number,
  ) {
    // A size, a mask of filters, a start on each axis and one more, and a child's address.
    this.entryBytes = 8 + 8 * (dataset.shape.length + 1) + 8;
    this.unread = [this.branch(root, Number.POSITIVE_INFINITY, ALL)];
  }

  /** No chunk is stored in more bytes. */
  get largest(): number {
    return this.unread.length > 0 ? this.dataset.maxSize : this.largestFound;
  }

  /** Nothing if the chunk was never written, or the index does not cover it. */
  get(number: number): StoredChunk | undefined {
    return this.found.get(number) ?? (this.covers([number, number + 1]) ? this.found.get(number) : undefined);
  }

  /** In the order of their numbers. */
  values(): StoredChunk[] {
    if (!this.covers(ALL)) return [];
    return [...this.found].sort(([one], [other]) => one - other).map(([, chunk]) => chunk);
  }

  /** Whether the index can tell where all of these chunks lie. */
  covers(numbers: Range): boolean {
    for (let nodes = this.nextNodes(numbers); nodes.length > 0; nodes = this.nextNodes(numbers))
      this.read(nodes);
    return this.isTrusted;
  }

  /** The nodes that are next on the way to these chunks. None once they are all found. */
  nextNodes(numbers: Range): Branch[] {
    return this.unread.filter((branch) => overlap(branch.numbers, numbers));
  }

  read(nodes: readonly Branch[]): void {
    const wanted = new Set(nodes);
    const unread = ifSound(() =>
      this.unread.flatMap((branch) => (wanted.has(branch) ? this.readNode(branch) : branch)),
    );
    this.unread = unread ?? [];
    if (!unread) this.isTrusted = false;
  }

  private branch(address: number, parentLevel: number, numbers: Range): Branch {
    return {
      address,
      position: this.file.base + address,
      size: this.nodeBytes(USUAL_ENTRIES),
      isMetadata: true,
      parentLevel,
      numbers,
    };
  }

  private nodeBytes(entries: number): number {
    return NODE_HEADER_BYTES + entries * this.entryBytes;
  }

  /** A node must lie below its parent and share out its chunks in order, so no file can make this loop. */
  private readNode({ address, parentLevel, numbers: [first, end] }: Branch): Branch[] {
    const { file, dataset, entryBytes } = this;
    const header = file.block(address, NODE_HEADER_BYTES);
    const [level, entries] = [header.getUint8(5), header.getUint16(6, true)];
    if (!startsWith(header, 'TREE\x01') || level >= parentLevel || entries === 0)
      throw new RangeError('no node');
    const node = file.block(address, this.nodeBytes(entries));
    const branches: Branch[] = [];
    for (let entry = entries - 1, next = end; entry >= 0; entry--) {
      const key = this.nodeBytes(entry);
      const [number, child] = [numberAt(node, key + 8, dataset), wide(node, key + entryBytes - 8)];
      if (!(number >= first && number < next)) throw new RangeError('out of order');
      if (level > 0) branches.push(this.branch(child, level, [number, next]));
      else this.addChunk(number, file.base + child, node, key);
      next = number;
    }
    return branches;
  }

  private addChunk(number: number, position: number, node: DataView, key: number): void {
    const size = node.getUint32(key, true);
    const skipsFilters = node.getUint32(key + 4, true) !== 0;
    if (skipsFilters || size > this.dataset.maxSize || position + size > this.file.source.size) {
      throw new RangeError('unusual');
    }
    this.found.set(number, { position, size });
    this.largestFound = Math.max(this.largestFound, size);
  }
}

function overlap([first, end]: Range, other: Range): boolean {
  return first < other[1] && other[0] < end;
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
