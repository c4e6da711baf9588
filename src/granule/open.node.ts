import { promisify } from 'node:util';
import { constants, inflate } from 'node:zlib';
import type { Inflate } from '../hdf5/slabs.js';
import { fileSource } from '../io/files.node.js';
import type { Granule } from './granule.js';
import { openGranuleSource, type SwathChoice } from './open.js';

const inflateInPool = promisify(inflate);

/** With room for one byte more than the chunk, zlib finishes in a single trip to the thread pool. */
export const nativeInflate: Inflate = (stored, size) =>
  inflateInPool(stored, { chunkSize: Math.max(constants.Z_MIN_CHUNK, size + 1), maxOutputLength: size });

export async function openGranuleFile(path: string, choice?: SwathChoice): Promise<Granule> {
  return openGranuleSource(fileSource(path), choice, nativeInflate);
}

/** Opens a granule for `work`, and closes it after. */
export async function withGranuleFile<T>(
  path: string,
  choice: SwathChoice,
  work: (granule: Granule) => Promise<T>,
): Promise<T> {
  const granule = await openGranuleFile(path, choice);
  try {
    return await work(granule);
  } finally {
    granule.close();
  }
}

/** Opens the swath of another product that holds the same beams as `granule`, whatever its version calls it. */
export async function openPartnerFile(path: string, { swath, band }: Granule): Promise<Granule> {
  return openGranuleSource(fileSource(path), { swath, band, orSameBeams: true }, nativeInflate);
}
