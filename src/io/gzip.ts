/** Unpacks gzip files, of one member or several: a granule at once, and a DEM's tile whenever it is read. */
import { Gunzip } from 'fflate';
import { FileError, MainlobeError } from '../errors.js';
import {
  type ByteSource,
  lazyMember,
  MAX_MEMBER_BYTES,
  type MemberCache,
  memorySource,
  readBytes,
} from './bytes.js';
import { crc32 } from './checksums.js';
import { baseName } from './text.js';

/** Five times the largest orbit. */
const MAX_GRANULE_BYTES = 2 ** 31;
/** Up to this size any ratio passes. Beyond it, real data packs far less than `MAX_RATIO` to one. */
const SMALL_BYTES = 2 ** 28;
const MAX_RATIO = 100;
const BLOCK_BYTES = 2 ** 16;
/** Each member ends with its CRC-32 and its unpacked size. */
const TRAILER_BYTES = 8;

/** Unpacks a gzipped source into memory, and closes it. */
export function gunzip(source: ByteSource): ByteSource {
  try {
    const limit = Math.min(MAX_GRANULE_BYTES, Math.max(SMALL_BYTES, MAX_RATIO * source.size));
    return memorySource(source.name, unpack(source, limit));
  } finally {
    source.close();
  }
}

/** The file in a gzip archive, named `archive/member`. It stays unpacked only while the cache holds it. */
export function gzipMember(archive: ByteSource, cache: MemberCache): ByteSource {
  const name = `${archive.name}/${baseName(archive.name).replace(/\.gz$/i, '')}`;
  const load = (): Uint8Array => unpack(archive, MAX_MEMBER_BYTES);
  const stated = lastMemberSize(archive);
  const isStatedWhole =
    stated > 0 && Math.max(stated, archive.size) <= MAX_MEMBER_BYTES && !mayHaveSeveralMembers(archive);
  if (!isStatedWhole) return lazyMember(name, load().length, cache, load);
  return lazyMember(name, stated, cache, () => {
    const bytes = load();
    if (bytes.length !== stated) throw damaged(archive);
    return bytes;
  });
}

function unpack(source: ByteSource, limit: number): Uint8Array {
  if (source.size > limit) throw tooLarge(source, limit);
  const zlib = globalThis.process?.getBuiltinModule?.('node:zlib');
  try {
    if (!zlib) return unpackWithoutNode(source, limit);
    // With room for the whole file in its first buffer, zlib need not join pieces.
    const stated = lastMemberSize(source);
    const chunkSize = BLOCK_BYTES + (stated <= limit ? stated : 0);
    return zlib.gunzipSync(readBytes(source, 0, source.size), { chunkSize, maxOutputLength: limit });
  } catch (cause) {
    if (cause instanceof MainlobeError) throw cause;
    throw cause instanceof RangeError && zlib ? tooLarge(source, limit) : damaged(source, cause);
  }
}

/** fflate checks no member's CRC-32, so that is done here. */
function unpackWithoutNode(source: ByteSource, limit: number): Uint8Array {
  const pieces: Uint8Array[] = [];
  let [size, checksum] = [0, 0];
  const endMember = (end: number): void => {
    if (checksum !== numberAt(source, end - TRAILER_BYTES)) throw damaged(source);
    checksum = 0;
  };
  const stream = new Gunzip((piece) => {
    pieces.push(piece);
    checksum = crc32(piece, checksum);
    size += piece.length;
    if (size > limit) throw tooLarge(source, limit);
  });
  stream.onmember = endMember;
  for (let at = 0; at < source.size; at += BLOCK_BYTES) {
    stream.push(readBytes(source, at, BLOCK_BYTES), at + BLOCK_BYTES >= source.size);
  }
  endMember(source.size);
  const bytes = new Uint8Array(size);
  for (let piece = pieces.pop(); piece; piece = pieces.pop()) {
    size -= piece.length;
    bytes.set(piece, size);
  }
  return bytes;
}

/** A truncated file has any number here. */
function lastMemberSize(source: ByteSource): number {
  return numberAt(source, source.size - 4);
}

function numberAt(source: ByteSource, position: number): number {
  return readBytes(source, Math.max(0, position), 4).reduceRight((sum, byte) => sum * 256 + byte, 0);
}

/** Looks for a second member's signature, which is far cheaper than unpacking. A chance match only costs time. */
function mayHaveSeveralMembers(source: ByteSource): boolean {
  const packed = readBytes(source, 0, source.size);
  for (let at = packed.indexOf(0x1f, 1); at > 0; at = packed.indexOf(0x1f, at + 1)) {
    if (packed[at + 1] === 0x8b && packed[at + 2] === 8 && packed[at + 3] < 32) return true;
  }
  return false;
}

function damaged(source: ByteSource, cause?: unknown): FileError {
  return new FileError(source.name, 'the gzip file is truncated or corrupt; download it again', { cause });
}

function tooLarge(source: ByteSource, limit: number): FileError {
  const mebibytes = Math.floor(limit / 2 ** 20);
  return new FileError(
    source.name,
    `it unpacks to more than the limit of ${mebibytes} MiB; unpack it with gunzip first`,
  );
}
