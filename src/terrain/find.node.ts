import * as fs from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { FileError } from '../errors.js';
import { onFile } from '../io/files.node.js';
import { isHeader, looksLikeDem, pairName } from './names.js';

export interface DemFile {
  path: string;
  stats: fs.Stats;
  /** Found in a folder, not named by the user. */
  isOptional: boolean;
}

/** The files that `paths` stand for, each once and sorted, so that the order of the arguments does not matter. */
export function findDemFiles(paths: readonly string[]): DemFile[] {
  const files = new Map<string, DemFile>();
  for (const path of paths) {
    const stats = statsOf(path);
    const found = stats.isDirectory()
      ? filesUnder(path, new Set())
      : [{ path, stats, isOptional: false }, ...partnersOf(path)];
    if (found.length === 0) {
      throw new FileError(path, 'the folder holds no DEM (.tif, .hgt, .DEM, .nc or .zip); check the path');
    }
    for (const file of found) {
      const key = resolve(file.path);
      if (!file.isOptional || !files.has(key)) files.set(key, file);
    }
  }
  return [...files].sort(([one], [other]) => (one < other ? -1 : 1)).map(([, file]) => file);
}

function statsOf(path: string): fs.Stats {
  return onFile(path, 'read', () => fs.statSync(path));
}

/** Follows symbolic links, but enters no folder twice. */
function filesUnder(folder: string, entered: Set<string>): DemFile[] {
  const realPath = onFile(folder, 'read', () => fs.realpathSync(folder));
  if (entered.has(realPath)) return [];
  entered.add(realPath);
  return onFile(folder, 'read', () => fs.readdirSync(folder, { withFileTypes: true })).flatMap((entry) => {
    const path = join(folder, entry.name);
    const isWanted = looksLikeDem(entry.name);
    // A dangling link matters only if it is named like a DEM.
    if (entry.name.startsWith('.') || (!isWanted && (entry.isFile() || !fs.existsSync(path)))) return [];
    const stats = statsOf(path);
    if (stats.isDirectory()) return filesUnder(path, entered);
    return isWanted ? [{ path, stats, isOptional: true }] : [];
  });
}

/** The `.HDR` beside a `.DEM`, or the reverse. */
function partnersOf(path: string): DemFile[] {
  const stem = pairName(path);
  if (stem === undefined) return [];
  const folder = dirname(path);
  return onFile(folder, 'read', () => fs.readdirSync(folder))
    .filter((name) => pairName(name) === stem && isHeader(name) !== isHeader(path))
    .sort()
    .slice(0, 1)
    .map((name) => ({ path: join(folder, name), stats: statsOf(join(folder, name)), isOptional: false }));
}
