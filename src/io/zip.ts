/**
 * Reads the members of a zip archive in place. The directory is parsed here, because fflate needs the whole
 * archive in memory, and other libraries give members only as promises, which HDF5 and GDAL cannot wait for.
 */
import { inflateSync } from 'fflate';
import { FileError } from '../errors.js';
import { type ByteSource, lazyMember, MAX_MEMBER_BYTES, type MemberCache, readBytes } from './bytes.js';
import { crc32 } from './checksums.js';

const MAX_DIRECTORY_BYTES = 16 * 2 ** 20;
const END_SIGNATURE = 0x06054b50;
const END_BYTES = 22;
const ENTRY_SIGNATURE = 0x02014b50;
const ENTRY_BYTES = 46;
const LOCAL_HEADER_BYTES = 30;
const ZIP64 = 0xffffffff;
const [STORED, DEFLATED] = [0, 8];

interface Entry {
  name: string;
  isEncrypted: boolean;
  method: number;
  checksum: number;
  packedSize: number;
  size: number;
  headerPosition: number;
}

/** The members that `choose` picks by name, each named `archive/member`. Nested archives are left out. */
export function zipMembers(
  archive: ByteSource,
  cache: MemberCache,
  choose: (names: string[]) => Set<string>,
): ByteSource[] {
  const entries = readDirectory(archive).filter(({ name }) => !/(\/|\.zip|\.gz)$/i.test(name));
  const wanted = choose(entries.map(({ name }) => name));
  return entries
    .filter(({ name }) => wanted.has(name))
    .map((entry) => {
      if (Math.max(entry.size, entry.packedSize) > MAX_MEMBER_BYTES) {
        throw new FileError(archive.name, `${entry.name} unpacks to more than 512 MiB; unzip it first`);
      }
      if (entry.isEncrypted || ![STORED, DEFLATED].includes(entry.method)) {
        throw new FileError(
          archive.name,
          `${entry.name} is encrypted or not packed with deflate; unzip it first`,
        );
      }
      return lazyMember(`${archive.name}/${entry.name}`, entry.size, cache, () => unpack(archive, entry));
    });
}

function damaged(archive: ByteSource, cause?: unknown): FileError {
  return new FileError(archive.name, 'the zip archive is truncated or corrupt; download it again', { cause });
}

function viewOf(archive: ByteSource, position: number, length: number): DataView {
  const bytes = readBytes(archive, position, length);
  if (bytes.length < length) throw damaged(archive);
  return new DataView(bytes.buffer);
}

function readDirectory(archive: ByteSource): Entry[] {
  // The end record is followed by a comment of up to 65,535 bytes.
  const tailBytes = Math.min(archive.size, END_BYTES + 0xffff);
  const tail = viewOf(archive, archive.size - tailBytes, tailBytes);
  let end = tailBytes - END_BYTES;
  while (end >= 0 && tail.getUint32(end, true) !== END_SIGNATURE) end--;
  if (end < 0) throw damaged(archive);
  const [length, position] = [tail.getUint32(end + 12, true), tail.getUint32(end + 16, true)];
  if (position === ZIP64 || length > MAX_DIRECTORY_BYTES) {
    throw new FileError(archive.name, 'the zip archive is too large to read in place; unzip it first');
  }
  const directory = viewOf(archive, position, length);
  const entries: Entry[] = [];
  for (let at = 0; at < length; ) {
    const short = (offset: number): number => directory.getUint16(at + offset, true);
    const long = (offset: number): number => directory.getUint32(at + offset, true);
    if (at + ENTRY_BYTES > length || long(0) !== ENTRY_SIGNATURE) throw damaged(archive);
    entries.push({
      name: new TextDecoder().decode(
        directory.buffer.slice(at + ENTRY_BYTES, at + ENTRY_BYTES + short(28)) as ArrayBuffer,
      ),
      isEncrypted: (short(8) & 1) === 1,
      method: short(10),
      checksum: long(16),
      packedSize: long(20),
      size: long(24),
      headerPosition: long(42),
    });
    at += ENTRY_BYTES + short(28) + short(30) + short(32);
  }
  return entries;
}

function unpack(archive: ByteSource, entry: Entry): Uint8Array {
  const header = viewOf(archive, entry.headerPosition, LOCAL_HEADER_BYTES);
  const start =
    entry.headerPosition + LOCAL_HEADER_BYTES + header.getUint16(26, true) + header.getUint16(28, true);
  let bytes: Uint8Array = readBytes(archive, start, entry.packedSize);
  try {
    // Given a buffer, fflate never grows it, so an entry that lies about its size takes no more memory.
    if (entry.method === DEFLATED) bytes = inflateSync(bytes, { out: new Uint8Array(entry.size) });
  } catch (cause) {
    throw damaged(archive, cause);
  }
  if (bytes.length !== entry.size || crc32(bytes) !== entry.checksum) throw damaged(archive);
  return bytes;
}
