/** Opens a granule by its path or address. */
import { openSource } from '../remote/open.node.js';
import type { Granule } from './granule.js';
import { type OpenOptions, openGranuleSource } from './open.js';

export async function openGranuleFile(path: string, choice?: OpenOptions): Promise<Granule> {
  return openGranuleSource(await openSource(path), choice);
}

/** Opens a granule for `work`, and closes it after. */
export async function withGranuleFile<T>(
  path: string,
  choice: OpenOptions,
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
export async function openMatchingFile(path: string, { swath, band }: Granule): Promise<Granule> {
  return openGranuleSource(await openSource(path), { swath, band, orSameBeams: true });
}
