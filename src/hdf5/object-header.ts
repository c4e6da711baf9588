/** Reads as much of a dataset's object header as leads to the index of its chunks. */
import { type ByteSource, readBytes } from '../io/bytes.js';

const LAYOUT_MESSAGE = 0x08;
const CONTINUATION_MESSAGE = 0x10;
const CHUNKED_CLASS = 2;
const MAX_HEADER_BLOCKS = 64;
const MAX_BLOCK_BYTES = 1 << 20;

/** Any read beyond a block or the file is a `RangeError`. */
export class FileView {
  constructor(
    readonly source: ByteSource,
    readonly base: number,
  ) {}

  block(address: number, length: number): DataView {
    if (length > MAX_BLOCK_BYTES || this.base + address > this.source.size)
      throw new RangeError('no such block');
    const bytes = readBytes(this.source, this.base + address, length);
    return new DataView(bytes.buffer, 0, bytes.length);
  }

  hasWideAddresses(): boolean {
    const superblock = this.block(0, 16);
    return superblock.getUint16(superblock.getUint8(8) < 2 ? 13 : 9) === 0x0808;
  }
}

export const wide = (view: DataView, offset: number): number =>
  view.getUint32(offset, true) + view.getUint32(offset + 4, true) * 2 ** 32;
export const startsWith = (view: DataView, signature: string): boolean =>
  [...signature].every((letter, index) => view.getUint8(index) === letter.charCodeAt(0));

/** The address of the version 1 B-tree that the object header's layout message names. */
export function findTree(file: FileView, address: number): number | undefined {
  const { isNew, messageHeader, first } = readPrefix(file, address);
  const blocks = [first];
  for (const block of blocks) {
    for (let offset = 0; offset + messageHeader <= block.byteLength; ) {
      const type = isNew ? block.getUint8(offset) : block.getUint16(offset, true);
      const body = offset + messageHeader;
      if (type === LAYOUT_MESSAGE) {
        return block.getUint8(body) === 3 && block.getUint8(body + 1) === CHUNKED_CLASS
          ? wide(block, body + 3)
          : undefined;
      }
      if (type === CONTINUATION_MESSAGE && blocks.length < MAX_HEADER_BLOCKS) {
        // A new block has a signature before its messages and a checksum after them.
        const frame = isNew ? 4 : 0;
        blocks.push(file.block(wide(block, body) + frame, wide(block, body + 8) - 2 * frame));
      }
      offset = body + block.getUint16(offset + (isNew ? 1 : 2), true);
    }
  }
  return undefined;
}

function readPrefix(
  file: FileView,
  address: number,
): { isNew: boolean; messageHeader: number; first: DataView } {
  const prefix = file.block(address, 40);
  if (!startsWith(prefix, 'OHDR')) {
    return { isNew: false, messageHeader: 8, first: file.block(address + 16, prefix.getUint32(8, true)) };
  }
  const flags = prefix.getUint8(5);
  const sizeOffset = 6 + (flags & 0x20 ? 16 : 0) + (flags & 0x10 ? 4 : 0);
  const sizeBytes = 1 << (flags & 3);
  const size = Number(BigInt.asUintN(8 * sizeBytes, prefix.getBigUint64(sizeOffset, true)));
  const first = file.block(address + sizeOffset + sizeBytes, size);
  return { isNew: true, messageHeader: flags & 0x04 ? 6 : 4, first };
}
