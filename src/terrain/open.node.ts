/** Opens DEMs by path, pattern or address. */
import { createHash } from 'node:crypto';
import { fileNameOf, isAddress } from '../io/address.js';
import type { ByteSource } from '../io/bytes.js';
import { fileSource } from '../io/files.node.js';
import type { DemSource, Extras, Fallback } from './files/catalogue.js';
import { type DemFile, findDemFiles, isEtopo } from './files/find.node.js';
import { type Elevation, type FileTerrain, openElevation, openTerrain } from './open.js';

const MAX_DESCRIPTORS = 16;

export interface NamedTerrain extends FileTerrain {
  /**
   * Changes when a file or sidecar is added, removed or rewritten. It leaves out folders and hosts, which differ
   * between machines that have the same DEM.
   */
  fingerprint(): string;
}

const fallback: Fallback = async (...request) =>
  (await import('./gdal/grid.node.js')).openWithGdal(...request);

/** Opens files, folders, patterns, addresses and `etopo` as one 30" terrain. */
export async function openTerrainPaths(paths: readonly string[]): Promise<NamedTerrain> {
  const { sources, extras, marks } = await gather(paths);
  const fingerprint = (): string =>
    createHash('sha256').update(marks.sort().join()).digest('hex').slice(0, 16);
  return { ...(await openTerrain(sources, extras)), fingerprint };
}

export async function openElevationPaths(paths: readonly string[]): Promise<Elevation> {
  const { sources, extras } = await gather(paths);
  return openElevation(sources, extras);
}

/** As `openTerrain`, and with the formats that need GDAL. */
export function openTerrainSources(sources: readonly ByteSource[]): Promise<FileTerrain> {
  return openTerrain(sources, { fallback });
}

async function gather(
  paths: readonly string[],
): Promise<{ sources: DemSource[]; extras: Extras; marks: string[] }> {
  const files = findDemFiles(paths);
  const sources = lazySources(files);
  const marks = files.map(({ path, stats }) => [fileNameOf(path), stats.size, Math.floor(stats.mtimeMs)]);
  try {
    for (const address of [...new Set(paths.filter(isAddress))].sort()) {
      for (const source of await (await import('./files/addresses.node.js')).sourcesAtAddress(address)) {
        sources.push(source);
        marks.push([fileNameOf(source.name), source.size, source.version ?? '']);
      }
    }
    const etopo = paths.some(isEtopo) ? await (await import('./files/etopo.node.js')).openEtopo() : undefined;
    if (etopo) marks.push(['etopo', etopo.edition]);
    return { sources, extras: { fallback, opened: etopo }, marks: marks.map((mark) => JSON.stringify(mark)) };
  } catch (error) {
    for (const source of sources) source.close();
    throw error;
  }
}

/** Sources that open when they are read and share a few descriptors, so that a folder may hold any number. */
function lazySources(files: readonly DemFile[]): DemSource[] {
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
  return files.map(({ path, stats, isOptional, isPart }) => ({
    name: path,
    size: stats.size,
    isOptional,
    isPart,
    readInto: (target, position) => opened(path).readInto(target, position),
    close: () => close(path),
  }));
}
