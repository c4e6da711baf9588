/**
 * Reads each of HDF5's kinds of chunk index as a tree whose nodes are read when they are needed. The newer kinds have
 * checksums. The version 1 B-tree has none, so each of its nodes is held against its parent.
 */
import type { Extent } from '../io/bytes.js';
import { type Block, CHECKSUM_BYTES, type FileView, type Layout } from './object-header.js';

/** How a variable is cut into chunks. A chunk's key is its place in the order that the index keeps. */
export interface ChunkGrid {
  shape: readonly number[];
  chunkShape: readonly number[];
  /** The number of chunks along each axis. */
  counts: readonly number[];
  /** The size of a chunk before its filters. */
  bytes: number;
  isFiltered: boolean;
  /** The key of the chunk that has this row-major number. */
  keyOf(number: number): number;
}

/** Each entry is a chunk's key, its position, its stored size and the mask of the filters that it skips. */
export const ENTRY = 4;

/** What a node holds: entries for chunks, and further nodes. Each list is in the order of its keys. */
export interface Content {
  entries: number[];
  children: IndexNode[];
}

export interface IndexNode extends Extent {
  /** No chunk under it has a lower key. */
  first: number;
  parse(): Content;
  content?: Content;
}

function node(first: number, position: number, size: number, parse: () => Content): IndexNode {
  return { position, size, isMetadata: true, first, parse };
}

export function rootOf(file: FileView, grid: ChunkGrid, { kind, position, single }: Layout): IndexNode {
  const listed = (entries: () => number[]): IndexNode =>
    node(0, position ?? 0, 0, () => ({ entries: entries(), children: [] }));
  if (position === undefined) return listed(() => []);
  if (kind === 'btreeV1') return btreeV1(file, grid, position);
  if (kind === 'btreeV2') return btreeV2(file, grid, position);
  if (kind === 'fixedArray') return fixedArray(file, grid, position);
  if (kind === 'extensibleArray') return extensibleArray(file, grid, position);
  if (single) return listed(() => [0, position, ...single]);
  // The chunks of the other kinds have no filters, and lie end to end. Contiguous values end with their last row.
  const end =
    kind === 'contiguous' ? (grid.bytes / grid.chunkShape[0]) * grid.shape[0] : Number.POSITIVE_INFINITY;
  return listed(() => {
    const entries: number[] = [];
    for (let number = 0, count = product(grid.counts); number < count; number++) {
      const key = grid.keyOf(number);
      entries.push(key, position + key * grid.bytes, Math.min(grid.bytes, end - key * grid.bytes), 0);
    }
    return entries;
  });
}

export function product(numbers: readonly number[]): number {
  return numbers.reduce((all, number) => all * number, 1);
}

/** The key of a chunk in a B-tree, from its start on each axis in units of `steps`. NaN if no chunk starts there. */
function readKey(block: Block, { counts }: ChunkGrid, steps?: readonly number[]): number {
  let key = 0;
  for (let axis = 0; axis < counts.length; axis++) {
    const along = block.number(8) / (steps?.[axis] ?? 1);
    key = Number.isInteger(along) && along < counts[axis] ? key * counts[axis] + along : Number.NaN;
  }
  return key;
}

/** What a node of the version 1 B-tree has room for, unless its file says otherwise. */
const USUAL_V1_ENTRIES = 64;

/** Keys and addresses take turns in a node. The key after the last address is the first of the next node. */
function btreeV1(file: FileView, grid: ChunkGrid, root: number): IndexNode {
  const headerBytes = 8 + 2 * file.addressBytes;
  const keyBytes = 16 + 8 * grid.shape.length;
  const nodeBytes = (count: number): number =>
    headerBytes + count * (keyBytes + file.addressBytes) + keyBytes;
  const contradiction = (): never => file.fail('the index of its chunks contradicts itself');

  /** The root has no `expected`. The last node of a level has no `next`. */
  function parse(position: number, expected?: { level: number; first: number; next?: number }): Content {
    const header = file.block(position, headerBytes);
    const [level, count] = [header.at(5).number(1), header.number(2)];
    if (!header.startsWith('TREE\x01') || level !== (expected?.level ?? level)) contradiction();
    const block = file.block(position, nodeBytes(count)).at(headerBytes);
    const entries: number[] = [];
    for (let at = 0; at < count; at++) {
      const [size, mask, key] = [block.number(4), block.number(4), readKey(block, grid, grid.chunkShape)];
      // A key ends with an offset within a value, which is 0 for every chunk.
      if (block.number(8) !== 0 || !(key > (entries.at(-ENTRY) ?? -1))) contradiction();
      entries.push(key, block.position() ?? contradiction(), size, mask);
    }
    // A count that is too low would leave a written chunk's key here, and make the chunks from there look unwritten.
    const [closingSize, closingKey] = [block.number(4), readKey(block.skip(4), grid, grid.chunkShape)];
    const last = entries.at(-ENTRY) ?? -1;
    const isClosed =
      expected?.next === undefined
        ? closingSize === 0 || !(closingKey > last)
        : closingKey === expected.next && closingKey > last;
    if (!isClosed || (expected && entries[0] !== expected.first)) contradiction();
    if (level === 0) {
      // A root whose level was lost would pass its children off as chunks.
      const mayHaveLostLevel = !expected && count > 0 && !grid.isFiltered && count < product(grid.counts);
      if (mayHaveLostLevel && file.block(entries[1], 5).startsWith('TREE\x01')) contradiction();
      return { entries, children: [] };
    }
    const children = Array.from({ length: count }, (_, at) => {
      const [first, child] = entries.slice(ENTRY * at, ENTRY * at + 2);
      const next = entries[ENTRY * (at + 1)] ?? expected?.next;
      return node(first, child, nodeBytes(USUAL_V1_ENTRIES), () =>
        parse(child, { level: level - 1, first, next }),
      );
    });
    return { entries: [], children };
  }
  return node(0, root, nodeBytes(USUAL_V1_ENTRIES), () => parse(root));
}

/** A signature, a version and a type open each newer structure, and a checksum closes it. */
const FRAME_BYTES = 6 + CHECKSUM_BYTES;

/** Reads a chunk's position, size and mask, which take `bytes` in a newer index. An unwritten chunk gives undefined. */
function readPlace(file: FileView, grid: ChunkGrid, block: Block, bytes: number): number[] | undefined {
  const position = block.position();
  const sizeAndMask = grid.isFiltered
    ? [block.number(bytes - file.addressBytes - 4), block.number(4)]
    : [grid.bytes, 0];
  return position === undefined ? undefined : [position, ...sizeAndMask];
}

/** Each node holds chunks, and an inner one has a child before, between and after them. */
function btreeV2(file: FileView, grid: ChunkGrid, position: number): IndexNode {
  const headerBytes = FRAME_BYTES + 12 + file.addressBytes + file.lengthBytes;
  return node(0, position, headerBytes, () => {
    const header = file.checkedBlock(position, headerBytes, 'BTHD').skip(2);
    const [nodeBytes, recordBytes, rootDepth] = [header.number(4), header.number(2), header.number(2)];
    const [root, rootCount] = [header.skip(2).position(), header.number(2)];
    // A pointer holds the counts of records in its child and under it, each as wide as its highest value needs.
    const widthOf = (highest: number): number => Math.floor(Math.log2(highest) / 8) + 1;
    let mostUnder = Math.floor((nodeBytes - FRAME_BYTES) / recordBytes);
    const countBytes = widthOf(mostUnder);
    const pointerBytes = [0];
    for (let depth = 1; depth <= rootDepth; depth++) {
      const bytes = file.addressBytes + countBytes + (depth > 1 ? widthOf(mostUnder) : 0);
      const most = Math.floor((nodeBytes - FRAME_BYTES - bytes) / (recordBytes + bytes));
      mostUnder += most * (mostUnder + 1);
      pointerBytes.push(bytes);
    }

    function nodeAt(first: number, at: number | undefined, count: number, depth: number): IndexNode[] {
      if (at === undefined) return [];
      const size = FRAME_BYTES + count * recordBytes + (count + 1) * pointerBytes[depth];
      const parse = (): Content => {
        const block = file.checkedBlock(at, size, depth > 0 ? 'BTIN' : 'BTLF').skip(2);
        const entries: number[] = [];
        for (let record = 0; record < count; record++) {
          const place = readPlace(file, grid, block, recordBytes - 8 * grid.shape.length);
          entries.push(readKey(block, grid), ...(place ?? file.fail('the index of its chunks has a gap')));
        }
        const children = Array.from({ length: depth > 0 ? count + 1 : 0 }, (_, child) => {
          block.at(6 + count * recordBytes + child * pointerBytes[depth]);
          const least = child === 0 ? first : entries[ENTRY * (child - 1)] + 1;
          return nodeAt(least, block.position(), block.number(countBytes), depth - 1);
        });
        return { entries, children: children.flat() };
      };
      return [node(first, at, size, parse)];
    }
    return { entries: [], children: nodeAt(0, root, rootCount, rootDepth) };
  });
}

/** What the fixed and the extensible array share: runs of elements, one for each key, which are paged if long. */
class ArrayBlocks {
  constructor(
    private readonly file: FileView,
    private readonly grid: ChunkGrid,
    readonly elementBytes: number,
    private readonly pageLength: number,
  ) {}

  pageCount(length: number): number {
    return length > this.pageLength ? Math.ceil(length / this.pageLength) : 0;
  }

  entries(block: Block, first: number, length: number): number[] {
    const entries: number[] = [];
    for (let key = first; key < first + length; key++) {
      const place = readPlace(this.file, this.grid, block, this.elementBytes);
      if (place) entries.push(key, ...place);
    }
    return entries;
  }

  /** Elements that follow `prefixBytes` in a structure of their own. */
  run(first: number, length: number, position: number, prefixBytes = 0, signature = ''): IndexNode {
    const size = prefixBytes + length * this.elementBytes + CHECKSUM_BYTES;
    return node(first, position, size, () => {
      const block = this.file.checkedBlock(position, size, signature).at(prefixBytes);
      return { entries: this.entries(block, first, length), children: [] };
    });
  }

  /** The pages from `position` that were written, which `bitmap` says from its bit `firstBit`, highest bit first. */
  pages(first: number, length: number, position: number, bitmap: Uint8Array, firstBit = 0): IndexNode[] {
    const { pageLength } = this;
    const pageBytes = pageLength * this.elementBytes + CHECKSUM_BYTES;
    const pages: IndexNode[] = [];
    for (let page = 0, bit = firstBit; page < this.pageCount(length); page++, bit++) {
      if (!(bitmap[bit >> 3] & (0x80 >> (bit & 7)))) continue;
      const before = page * pageLength;
      pages.push(
        this.run(first + before, Math.min(pageLength, length - before), position + page * pageBytes),
      );
    }
    return pages;
  }
}

function fixedArray(file: FileView, grid: ChunkGrid, position: number): IndexNode {
  const headerBytes = FRAME_BYTES + 2 + file.lengthBytes + file.addressBytes;
  const prefixBytes = 6 + file.addressBytes;
  return node(0, position, headerBytes, () => {
    const header = file.checkedBlock(position, headerBytes, 'FAHD').skip(2);
    const blocks = new ArrayBlocks(file, grid, header.number(1), 2 ** header.number(1));
    const [length, data] = [header.length(), header.position()];
    if (data === undefined) return { entries: [], children: [] };
    if (blocks.pageCount(length) === 0)
      return { entries: [], children: [blocks.run(0, length, data, prefixBytes, 'FADB')] };
    const size = prefixBytes + Math.ceil(blocks.pageCount(length) / 8) + CHECKSUM_BYTES;
    const bitmap = file.checkedBlock(data, size, 'FADB').bytes.subarray(prefixBytes);
    return { entries: [], children: blocks.pages(0, length, data + size, bitmap) };
  });
}

/**
 * An index block holds the first elements. The rest lie in groups of data blocks, where each group is twice as long as
 * the last. The index block points to the data blocks of the first groups, and to a super block for each later one.
 */
function extensibleArray(file: FileView, grid: ChunkGrid, position: number): IndexNode {
  const { addressBytes } = file;
  const headerBytes = FRAME_BYTES + 6 + 6 * file.lengthBytes + addressBytes;
  return node(0, position, headerBytes, () => {
    const header = file.checkedBlock(position, headerBytes, 'EAHD').skip(2);
    const [elementBytes, keyBits, ownLength, leastLength, leastBlocks, pageBits] = header.bytes.subarray(6);
    const index = header.skip(6 + 6 * file.lengthBytes).position();
    if (index === undefined) return { entries: [], children: [] };
    const blocks = new ArrayBlocks(file, grid, elementBytes, 2 ** pageBits);
    const prefixBytes = 6 + addressBytes + Math.ceil(keyBits / 8);
    const groups = Array.from({ length: 1 + keyBits - Math.log2(leastLength) }, (_, group) => ({
      first: ownLength + leastLength * (2 ** group - 1),
      count: 2 ** Math.floor(group / 2),
      length: leastLength * 2 ** Math.ceil(group / 2),
    }));
    type Group = (typeof groups)[number];

    const dataBlocks = (pointers: Block, { first, count, length }: Group, bitmap: Uint8Array): IndexNode[] =>
      Array.from({ length: count }, () => pointers.position()).flatMap((at, place) => {
        const [start, pages] = [first + place * length, blocks.pageCount(length)];
        if (at === undefined) return [];
        return pages === 0
          ? blocks.run(start, length, at, prefixBytes, 'EADB')
          : blocks.pages(start, length, at + prefixBytes + CHECKSUM_BYTES, bitmap, place * pages);
      });

    function superBlock(at: number | undefined, group: Group): IndexNode[] {
      if (at === undefined) return [];
      const bitmapBytes = group.count * Math.ceil(blocks.pageCount(group.length) / 8);
      const size = prefixBytes + bitmapBytes + group.count * addressBytes + CHECKSUM_BYTES;
      const parse = (): Content => {
        const block = file.checkedBlock(at, size, 'EASB').at(prefixBytes + bitmapBytes);
        return { entries: [], children: dataBlocks(block, group, block.bytes.subarray(prefixBytes)) };
      };
      return [node(group.first, at, size, parse)];
    }

    const directGroups = 2 * Math.log2(leastBlocks);
    const pointerCount = 2 * (leastBlocks - 1) + groups.length - directGroups;
    const size = FRAME_BYTES + ownLength * elementBytes + (1 + pointerCount) * addressBytes;
    const block = file.checkedBlock(index, size, 'EAIB').at(6 + addressBytes);
    return {
      entries: blocks.entries(block, 0, ownLength),
      children: groups.flatMap((group, at) =>
        at < directGroups ? dataBlocks(block, group, new Uint8Array(0)) : superBlock(block.position(), group),
      ),
    };
  });
}
