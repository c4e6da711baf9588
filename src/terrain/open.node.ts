/** Opens DEMs by path, pattern or address. */
import { statSync } from 'node:fs';
import { FileError } from '../errors.js';
import { fileNameOf, isAddress, lastingQuery } from '../io/address.js';
import { type ByteSource, readBytes } from '../io/bytes.js';
import { fileSource } from '../io/files.node.js';
import { contentStamp, digest, placeStamp } from '../io/identity.node.js';
import type { DemSource, Extras, Fallback } from './files/catalogue.js';
import { type DemFile, findDemFiles, isEtopo } from './files/find.node.js';
import { type Elevation, type FileTerrain, openElevation, openTerrain } from './open.js';

const MAX_DESCRIPTORS = 16;
/** A DEM up to this size is hashed whole. The files of a larger one share the sampled blocks. */
const WHOLE_BYTES = 32 * 2 ** 20;
const SAMPLED_BLOCKS = 1024;
/** A file's first, middle and last block. */
const FEWEST_BLOCKS = 3;
/** A remote file's tag may hold only its size and time. Its start arrives when it is opened, so that is hashed too. */
const HEAD_BYTES = 2 ** 18;

export interface NamedTerrain extends FileTerrain {
  /**
   * Changes when a file or sidecar is added, removed or rewritten. It leaves out folders and hosts, which differ
   * between machines that have the same DEM.
   */
  fingerprint(): string;
  /** A local file that has been read, and is no longer the one in the fingerprint. */
  changedFile(): string | undefined;
}

const fallback: Fallback = async (...request) =>
  (await import('./gdal/grid.node.js')).openWithGdal(...request);

/** Opens files, folders, patterns, addresses and `etopo` as one 30" terrain. */
export async function openTerrainPaths(paths: readonly string[]): Promise<NamedTerrain> {
  const { sources, extras, local, marks } = await gather(paths);
  let fingerprint: string | undefined;
  return {
    ...(await openTerrain(sources, extras)),
    fingerprint: () => (fingerprint ??= digest([...local.stamps(), ...marks].sort().join(), 16)),
    changedFile: () => local.changedFile(),
  };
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
): Promise<{ sources: DemSource[]; extras: Extras; local: LocalFiles; marks: string[] }> {
  const local = new LocalFiles(findDemFiles(paths));
  const sources = local.sources();
  const marks: string[] = [];
  try {
    for (const address of [...new Set(paths.filter(isAddress))].sort()) {
      for (const source of await (await import('./files/addresses.node.js')).sourcesAtAddress(address)) {
        sources.push(source);
        const name = fileNameOf(source.name) + lastingQuery(address);
        const head = digest(readBytes(source, 0, HEAD_BYTES), 16);
        marks.push(JSON.stringify([name, source.size, source.version, head]));
      }
    }
    const etopo = paths.some(isEtopo) ? await (await import('./files/etopo.node.js')).openEtopo() : undefined;
    if (etopo) marks.push(JSON.stringify(['etopo', etopo.edition]));
    return { sources, extras: { fallback, opened: etopo }, local, marks };
  } catch (error) {
    for (const source of sources) source.close();
    throw error;
  }
}

/** A DEM's files on this machine. They open when they are read and share a few descriptors, so there may be any number. */
class LocalFiles {
  private readonly open = new Map<string, ByteSource>();
  private readonly read = new Set<DemFile>();
  private readonly stamped = new Map<DemFile, string>();
  private readonly blocks: number | undefined;

  constructor(private readonly files: readonly DemFile[]) {
    const isSmall = files.reduce((sum, { stats }) => sum + stats.size, 0) <= WHOLE_BYTES;
    this.blocks = isSmall ? undefined : Math.max(FEWEST_BLOCKS, Math.floor(SAMPLED_BLOCKS / files.length));
  }

  sources(): DemSource[] {
    return this.files.map((file) => ({
      name: file.path,
      size: file.stats.size,
      isOptional: file.isOptional,
      isPart: file.isPart,
      readInto: (target, position) => this.opened(file).readInto(target, position),
      close: () => this.close(file.path),
    }));
  }

  stamps(): string[] {
    for (const file of this.files) this.stamped.set(file, this.stampOf(file));
    return [...this.stamped.values()];
  }

  /** A new owner, mode or hard link also changes `ctime`, so the content decides. */
  changedFile(): string | undefined {
    for (const file of this.read) {
      const { path } = file;
      const stats = statSync(path, { throwIfNoEntry: false });
      if (stats && placeStamp(path, stats) === placeStamp(path, file.stats)) continue;
      if (!stats || this.stampOf({ path, stats }) !== this.stamped.get(file)) return path;
      file.stats = stats;
    }
    return undefined;
  }

  /** A file that cannot be read is stamped by its name, so that it fails only the granules over it. */
  private stampOf({ path, stats }: Pick<DemFile, 'path' | 'stats'>): string {
    try {
      return contentStamp(path, stats, this.blocks);
    } catch (error) {
      if (error instanceof FileError) return fileNameOf(path);
      throw error;
    }
  }

  private opened(file: DemFile): ByteSource {
    this.read.add(file);
    const source = this.open.get(file.path) ?? fileSource(file.path);
    this.open.set(file.path, source);
    if (this.open.size > MAX_DESCRIPTORS) this.close([...this.open.keys()][0]);
    return source;
  }

  private close(path: string): void {
    this.open.get(path)?.close();
    this.open.delete(path);
  }
}
