import { availableParallelism } from 'node:os';
import { promisify } from 'node:util';
import { inflate } from 'node:zlib';
import { withGranuleFile } from '../../src/granule/open.node.js';
import { wholeRowChunks } from '../../src/hdf5/slabs.js';
import { readBytes } from '../../src/io/bytes.js';
import type { Inflater } from '../../src/io/inflate.js';

/** A granule's profile array as it is stored. */
export interface StoredProfiles {
  path: string;
  chunks: Uint8Array[];
  /** Of each chunk, inflated. */
  size: number;
}

export function loadChunks(granulePath: string): Promise<StoredProfiles> {
  return withGranuleFile(granulePath, {}, async ({ variables: { file, profiles } }) => {
    const chunks = wholeRowChunks(profiles);
    if (!chunks) throw new Error(`${granulePath} is not stored as the archive stores orbits`);
    return {
      path: profiles.path,
      chunks: [...chunks.stored.values()].map(({ position, size }) => readBytes(file.source, position, size)),
      size: chunks.bytes,
    };
  });
}

/** The floor: inflates the chunks from memory with Node's zlib on all cores, and does nothing else. */
export function inflateAll({ chunks, size }: StoredProfiles): Promise<void> {
  return onAllCores(chunks, () => (chunk) => promisify(inflate)(chunk, { chunkSize: size + 1 }));
}

/** The same with one of the command's inflaters, which reuse their buffers. */
export function inflateAllWith(
  { later }: Required<Inflater>,
  { chunks, size }: StoredProfiles,
): Promise<void> {
  return onAllCores(chunks, () => {
    const room = new Uint8Array(size + 1);
    return (chunk) => later(chunk, room);
  });
}

async function onAllCores(
  chunks: Uint8Array[],
  openLane: () => (chunk: Uint8Array) => unknown,
): Promise<void> {
  const queue = chunks.values();
  // Two to a core, so that none waits for this thread to hand it the next.
  const lanes = Array.from({ length: 2 * availableParallelism() }, async () => {
    const work = openLane();
    for (const chunk of queue) await work(chunk);
  });
  await Promise.all(lanes);
}
