// io/gzip.ts unpacks at once and for good. A folder of tiles needs each to unpack when it is read, and to go again.
import { gunzipSync } from 'fflate';
import { FileError } from '../../errors.js';
import { type ByteSource, readBytes } from '../../io/bytes.js';
import { baseName } from '../../io/text.js';
import { crc32 } from './checksums.js';
import { lazyMember, MAX_UNPACKED_BYTES, type Unpacked } from './member.js';

const TRAILER_BYTES = 8;

/** The one file in a gzip archive, named `archive/member`. */
export function gzipMember(archive: ByteSource, unpacked: Unpacked): ByteSource {
  // A file that is cut short has anything in place of its size, so the causes cannot be told apart.
  const refusal = (cause?: unknown): FileError =>
    new FileError(archive.name, 'the gzip file is truncated, corrupt or over 512 MiB; unpack it first', {
      cause,
    });
  if (archive.size < TRAILER_BYTES) throw refusal();
  const trailer = new DataView(readBytes(archive, archive.size - TRAILER_BYTES, TRAILER_BYTES).buffer);
  const [checksum, size] = [trailer.getUint32(0, true), trailer.getUint32(4, true)];
  if (size === 0 || Math.max(size, archive.size) > MAX_UNPACKED_BYTES) throw refusal();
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
