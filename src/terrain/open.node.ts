import type { ByteSource } from '../io/bytes.js';
import { fileSource } from '../io/files.node.js';
import type { DemSource } from './catalogue.js';
import { findDemFiles } from './find.node.js';
import { type Elevation, type FileTerrain, openElevation, openTerrain } from './open.js';

const MAX_DESCRIPTORS = 16;

/** Opens DEM files, and folders of them, as one 30" terrain. */
export async function openTerrainPaths(paths: readonly string[]): Promise<FileTerrain> {
  return openTerrain(sourcesAt(paths));
}

export async function openElevationPaths(paths: readonly string[]): Promise<Elevation> {
  return openElevation(sourcesAt(paths));
}

/** Sources that open when they are read and share a few descriptors, so that a folder may hold any number. */
function sourcesAt(paths: readonly string[]): DemSource[] {
  const open = new Map<string, ByteSource>();
  const close = (path: string): void => {
    open.get(path)?.close();
    open.delete(path);
  };
  const opened = (path: string): ByteSource => {
    const source = open.get(path) ?? fileSource(path);
    open.set(path, source);
    if (open.size > MAX_DESCRIPTORS) close([...open.keys()][0]);
    return source;
  };
  return findDemFiles(paths).map(({ path, stats, isOptional }) => ({
    name: path,
    size: stats.size,
    isOptional,
    readInto: (target, position) => opened(path).readInto(target, position),
    close: () => close(path),
  }));
}
