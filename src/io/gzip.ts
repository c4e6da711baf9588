import { gunzipSync } from 'fflate';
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
const MAX_UNPACKED_BYTES = 2 ** 31;
const BLOCK_BYTES = 2 ** 16;
/** Up to this size any ratio passes. Beyond it, real data packs far less than `MAX_RATIO` to one. */
const SMALL_BYTES = 2 ** 28;
const MAX_RATIO = 100;

function limitOf(source: ByteSource): number {
  return Math.min(MAX_UNPACKED_BYTES, Math.max(SMALL_BYTES, MAX_RATIO * source.size));
}

/** Unpacks a gzipped source into memory, and closes it. */
export async function gunzip(source: ByteSource): Promise<ByteSource> {
  try {
    // The trailer gives the size, but only of the last member and modulo 4 GiB, and a cut file has none.
    const stated = readBytes(source, Math.max(0, source.size - 4), 4).reduceRight(
      (sum, byte) => sum * 256 + byte,
      0,
    );
    let bytes = new Uint8Array(stated <= limitOf(source) ? stated : 0);
    const size = await unpackInto(bytes, source);
    if (size > bytes.length) {
      bytes = new Uint8Array(size);
      await unpackInto(bytes, source);
    }
    return memorySource(source.name, bytes.subarray(0, size));
  } catch (cause) {
    if (cause instanceof MainlobeError) throw cause;
    throw new FileError(source.name, 'the gzip file is truncated or corrupt; download it again', { cause });
  } finally {
    source.close();
  }
}

/** Returns the unpacked size. What does not fit is counted and not kept. */
async function unpackInto(target: Uint8Array, source: ByteSource): Promise<number> {
  let position = 0;
  const packed = new ReadableStream<BufferSource>({
    pull(controller) {
      if (position >= source.size) return controller.close();
      controller.enqueue(readBytes(source, position, BLOCK_BYTES));
      position += BLOCK_BYTES;
    },
  });
  const reader = packed.pipeThrough(new DecompressionStream('gzip')).getReader();
  for (let size = 0; ; ) {
    const { done, value } = await reader.read();
    if (done) return size;
    if (size + value.length <= target.length) target.set(value, size);
    size += value.length;
    if (size > limitOf(source)) {
      await reader.cancel();
      throw new FileError(
        source.name,
        `it unpacks to more than the limit of ${Math.floor(limitOf(source) / 2 ** 20)} MiB; unpack it with gunzip first`,
      );
    }
  }
}

// io/gzip.ts unpacks at once and for good. A folder of tiles needs each to unpack when it is read, and to go again.

const TRAILER_BYTES = 8;

/** The one file in a gzip archive, named `archive/member`. */
export function gzipMember(archive: ByteSource, unpacked: MemberCache): ByteSource {
  // A file that is cut short has anything in place of its size, so the causes cannot be told apart.
  const refusal = (cause?: unknown): FileError =>
    new FileError(archive.name, 'the gzip file is truncated, corrupt or over 512 MiB; unpack it first', {
      cause,
    });
  if (archive.size < TRAILER_BYTES) throw refusal();
  const trailer = new DataView(readBytes(archive, archive.size - TRAILER_BYTES, TRAILER_BYTES).buffer);
  const [checksum, size] = [trailer.getUint32(0, true), trailer.getUint32(4, true)];
  if (size === 0 || Math.max(size, archive.size) > MAX_MEMBER_BYTES) throw refusal();
  return lazyMember(`${archive.name}/${baseName(archive.name).replace(/\.gz$/i, '')}`, size, unpacked, () => {
    const packed = readBytes(archive, 0, archive.size);
    try {
      const bytes = gunzipSync(packed, { out: new Uint8Array(size) });
      if (bytes.length === size && crc32(bytes) === checksum) return bytes;
    } catch (cause) {
      throw refusal(cause);
    }
    throw refusal();
  });
}
