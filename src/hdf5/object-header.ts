/**
 * Reads HDF5's own structures field by field, and finds in a dataset's object header how its values are laid out.
 * It follows the HDF5 file format specification 3.0.
 */
import { FileError } from '../errors.js';
import { type ByteSource, readBytes } from '../io/bytes.js';
import { lookup3 } from '../io/checksums.js';
import { explainCorruption, findSuperblock } from './sniff.js';

const MAX_BLOCK_BYTES = 2 ** 24;
export const CHECKSUM_BYTES = 4;

/** The structures that lead to one variable's values. Whatever is wrong with them is a `FileError` that names it. */
export class FileView {
  /** Where the superblock starts. The file's addresses count from there. */
  private readonly base: number;
  readonly addressBytes: number;
  readonly lengthBytes: number;

  constructor(
    readonly source: ByteSource,
    private readonly path: string,
  ) {
    this.base = findSuperblock(source) ?? 0;
    const superblock = readBytes(source, this.base, 16);
    [this.addressBytes, this.lengthBytes] = superblock.subarray(superblock[8] < 2 ? 13 : 9);
  }

  fail(fault: string): never {
    throw new FileError(this.source.name, explainCorruption(`${this.path}, as ${fault}`));
  }

  positionOf(address: number): number {
    return this.base + address;
  }

  /** Up to `size` bytes from a position in the file. */
  block(position: number, size: number): Block {
    if (!(size >= 0 && size <= MAX_BLOCK_BYTES && position < this.source.size))
      this.fail('its layout points outside the file');
    return new Block(this, readBytes(this.source, position, size));
  }

  /** One of the newer structures, whose `size` takes in its checksum. It is read on from after its signature. */
  checkedBlock(position: number, size: number, signature = ''): Block {
    const block = this.block(position, size);
    const checksum = block.at(size - CHECKSUM_BYTES).number(CHECKSUM_BYTES);
    if (!block.startsWith(signature) || checksum !== lookup3(block.bytes.subarray(0, -CHECKSUM_BYTES)))
      this.fail('the index of its chunks fails its checksum');
    return block.at(signature.length);
  }
}

/** Some bytes of the file, and a place in them that each read moves on. */
export class Block {
  offset = 0;

  constructor(
    private readonly file: FileView,
    readonly bytes: Uint8Array,
  ) {}

  at(offset: number): this {
    this.offset = offset;
    return this;
  }

  skip(count: number): this {
    return this.at(this.offset + count);
  }

  startsWith(signature: string): boolean {
    return String.fromCharCode(...this.bytes.subarray(0, signature.length)) === signature;
  }

  /** Unsigned and little-endian. */
  number(width: number): number {
    const { bytes, offset } = this;
    if (offset + width > bytes.length) this.file.fail('its layout is cut short');
    let value = 0;
    for (let at = offset + width - 1; at >= offset; at--) value = 256 * value + bytes[at];
    this.offset += width;
    return value;
  }

  length(): number {
    return this.number(this.file.lengthBytes);
  }

  /** Where an address points in the file. An address whose bits are all set gives undefined. */
  position(): number | undefined {
    const start = this.offset;
    const address = this.number(this.file.addressBytes);
    for (let at = start; at < this.offset; at++)
      if (this.bytes[at] !== 0xff) return this.file.positionOf(address);
    return undefined;
  }
}

/** The kinds of chunk index, by their number in a layout message of version 4. Earlier versions have only the first. */
const INDEXES = ['btreeV1', 'single', 'implicit', 'fixedArray', 'extensibleArray', 'btreeV2'] as const;
/** The bytes of each index's parameters in that message. The index's own header repeats them. */
const PARAMETER_BYTES = [0, 0, 0, 1, 5, 6];

export interface Layout {
  kind: (typeof INDEXES)[number] | 'contiguous' | 'externalFiles' | 'other';
  /** Where the index starts, or the values if they need no index. It is undefined if no value was ever written. */
  position?: number;
  /** The stored size and the mask of skipped filters of a single chunk that has filters. */
  single?: [size: number, mask: number];
}

const [EXTERNAL_FILES_MESSAGE, LAYOUT_MESSAGE, CONTINUATION_MESSAGE] = [0x07, 0x08, 0x10];
const [CONTIGUOUS_CLASS, CHUNKED_CLASS] = [1, 2];
const [EDGES_UNFILTERED, SINGLE_IS_FILTERED] = [1, 2];
const MAX_HEADER_BLOCKS = 4096;

/** `address` is that of the dataset's object header, which the HDF5 library has read without fault. */
export function readLayout(file: FileView, address: number): Layout {
  let layout: Layout = { kind: 'other' };
  for (const [type, body] of messagesOf(file, file.positionOf(address))) {
    if (type === EXTERNAL_FILES_MESSAGE) return { kind: 'externalFiles' };
    if (type !== LAYOUT_MESSAGE) continue;
    layout = parseLayout(body);
    // Only a layout with no address can have its values in other files.
    if (layout.position !== undefined) break;
  }
  return layout;
}

function parseLayout(message: Block): Layout {
  const version = message.number(1);
  const storage = message.skip(version < 3 ? 1 : 0).number(1);
  if (version < 3) message.skip(5);
  if (storage === CONTIGUOUS_CLASS) return { kind: 'contiguous', position: message.position() };
  if (storage !== CHUNKED_CLASS) return { kind: 'other' };
  if (version <= 3) return { kind: 'btreeV1', position: message.skip(version === 3 ? 1 : 0).position() };
  const [flags, axes, axisBytes] = [message.number(1), message.number(1), message.number(1)];
  const index = message.skip(axes * axisBytes).number(1);
  if (flags & EDGES_UNFILTERED || !INDEXES[index]) return { kind: 'other' };
  const single: Layout['single'] =
    flags & SINGLE_IS_FILTERED ? [message.length(), message.number(4)] : undefined;
  return { kind: INDEXES[index], position: message.skip(PARAMETER_BYTES[index]).position(), single };
}

/** Each message's type, and its block at the start of its body. */
function* messagesOf(file: FileView, position: number): Generator<[number, Block]> {
  const prefix = file.block(position, 40);
  const isNew = prefix.startsWith('OHDR');
  const flags = prefix.at(5).number(1);
  // A new header may hold four times and two limits before its size, and an order of creation in each message.
  const size = isNew
    ? prefix.skip((flags & 0x20 ? 16 : 0) + (flags & 0x10 ? 4 : 0)).number(1 << (flags & 3))
    : prefix.at(8).number(4);
  const headerBytes = isNew ? (flags & 0x04 ? 6 : 4) : 8;
  const extents = [{ position: position + (isNew ? prefix.offset : 16), size }];
  for (const { position, size } of extents) {
    const block = file.block(position, size);
    for (let offset = 0; offset + headerBytes <= size; ) {
      const [type, bodyBytes] = [block.at(offset).number(isNew ? 1 : 2), block.number(2)];
      block.at(offset + headerBytes);
      offset += headerBytes + bodyBytes;
      if (type !== CONTINUATION_MESSAGE) yield [type, block];
      else if (extents.length < MAX_HEADER_BLOCKS) {
        // A new block has a signature before its messages and a checksum after them.
        const frame = isNew ? CHECKSUM_BYTES : 0;
        extents.push({
          position: (block.position() ?? Number.NaN) + frame,
          size: block.length() - 2 * frame,
        });
      }
    }
  }
}
