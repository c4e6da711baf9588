import { type ByteSource, memorySource } from '../../io/bytes.js';
import type { RecentCache } from '../cache.js';

export const MAX_UNPACKED_BYTES = 512 * 2 ** 20;

/** The members that were read last. */
export type Unpacked = RecentCache<object, Uint8Array>;

/** A file in an archive, which is unpacked when it is read and not in the cache. */
export function lazyMember(
  name: string,
  size: number,
  unpacked: Unpacked,
  unpack: () => Uint8Array,
): ByteSource {
  return {
    name,
    size,
    readInto: (target, position) =>
      memorySource(name, unpacked.get(unpack, unpack, size)).readInto(target, position),
    close() {},
  };
}
