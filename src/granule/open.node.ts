import { nativeInflate } from '../hdf5/inflate.node.js';
import { fileSource } from '../io/files.node.js';
import type { Granule } from './granule.js';
import { openGranuleSource, type SwathChoice } from './open.js';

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
