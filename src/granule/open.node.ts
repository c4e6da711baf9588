/** Opens a granule by its path or address. */
import { abortable } from '../io/abort.js';
import type { ByteSource } from '../io/bytes.js';
import { openSource } from '../remote/open.node.js';
import type { Granule } from './granule.js';
import { type OpenOptions, openGranuleSource } from './open.js';

interface FileOpenOptions extends OpenOptions {
  signal?: AbortSignal;
  /** It is shown the file before the granule in it is opened. */
  onSource?(source: ByteSource): void;
}

export async function openGranuleFile(
  path: string,
  { signal, onSource, ...choice }: FileOpenOptions = {},
): Promise<Granule> {
  const source = await openSource(path, signal);
  onSource?.(source);
  // A try that fails closes what it was given, and the next needs the source still open.
  const open = (): Promise<Granule> => openGranuleSource({ ...source, close() {} }, choice);
  const granule = await abortable(source, signal, open).catch((error) => {
    source.close();
    throw error;
  });
  return {
    ...granule,
    close() {
      try {
        granule.close();
      } finally {
        source.close();
      }
    },
  };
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
