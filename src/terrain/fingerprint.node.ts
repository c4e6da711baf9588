import { createHash } from 'node:crypto';
import { basename } from 'node:path';
import { findDemFiles } from './find.node.js';

/**
 * Changes when a DEM file is added, removed or rewritten. It reads no file, and leaves out the folders,
 * which differ between machines that mount the same DEM.
 */
export function terrainFingerprint(paths: readonly string[]): string {
  const files = findDemFiles(paths).map(({ path, stats }) =>
    JSON.stringify([basename(path), stats.size, Math.floor(stats.mtimeMs)]),
  );
  return createHash('sha256').update(files.sort().join()).digest('hex').slice(0, 16);
}
