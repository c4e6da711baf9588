/** Finds the DEM files that paths, folders and patterns stand for. */
import * as fs from 'node:fs';
import { createRequire } from 'node:module';
import { basename, dirname, join, resolve } from 'node:path';
import type * as Globby from 'tinyglobby';
import { FileError } from '../../errors.js';
import { isAddress } from '../../io/address.js';
import { onFile, readTextFile, statsOf } from '../../io/files.node.js';
import { recasts, vrtSources } from '../gdal/vrt.js';
import { isBystander, isHeader, isSidecar, namesOf, ownerOf, usualSidecars, worthOpening } from './names.js';

export interface DemFile {
  path: string;
  stats: fs.Stats;
  /** Found in a folder or by a pattern, not named by the user. */
  isOptional: boolean;
  /** It is listed only because a VRT names it. */
  isPart?: boolean;
}

/** Whether `path` asks for the global DEM. A file or folder named `etopo` takes precedence. */
export function isEtopo(path: string): boolean {
  return path === 'etopo' && !fs.existsSync(path);
}

/**
 * The local files that `paths` stand for, with their sidecars and the sources of VRTs. Each comes once and they are
 * sorted, so that the order of the arguments does not matter.
 */
export function findDemFiles(paths: readonly string[]): DemFile[] {
  const search = new Search();
  for (const path of paths) if (!isAddress(path) && !isEtopo(path)) search.add(path);
  search.followVrts();
  return [...search.files].sort(([one], [other]) => (one < other ? -1 : 1)).map(([, file]) => file);
}

class Search {
  /** By absolute path. */
  readonly files = new Map<string, DemFile>();
  private readonly listings = new Map<string, Map<string, string[]>>();

  add(path: string): void {
    const matches = /[*?[{]/.test(path) && !fs.existsSync(path) ? matchesOf(path) : [];
    for (const match of matches) this.addWithSidecars(match, { isOptional: true });
    if (matches.length > 0) return;
    if (statsOf(path).isDirectory()) this.addFolder(path);
    else this.addWithSidecars(path, { isOptional: false });
  }

  private addFolder(path: string): void {
    const found = filesUnder(path, new Set());
    if (found.length === 0) {
      throw new FileError(
        path,
        'the folder holds no DEM (.tif, .hgt, .DEM, .nc or the like); check the path',
      );
    }
    for (const file of found) this.keep(file);
  }

  /** A map's loop also visits what is added meanwhile, so this follows VRTs of VRTs. */
  followVrts(): void {
    const found = new Set(this.files.keys());
    for (const [key, file] of this.files) {
      if (!/\.vrt$/i.test(key) || !file.stats.isFile()) continue;
      // GDAL follows a link to a VRT before it looks beside it.
      const realPath = fs.realpathSync(key);
      if (realPath !== key) file.path = realPath;
      const xml = readTextFile(file.path);
      const sources = vrtSources(xml).map(({ path, isBeside }) =>
        resolve(isBeside ? dirname(realPath) : '.', path),
      );
      const missing = sources.find((source) => !fs.existsSync(source));
      // A VRT that only lists the tiles around it adds nothing to them, and would need GDAL.
      const isIndex = !recasts(xml) && sources.every((source) => found.has(source));
      if (file.isOptional && !file.isPart && (missing || isIndex)) file.isPart = true;
      else if (missing)
        throw new FileError(
          file.path,
          `its source ${missing.replace(/\?.*/s, '')} is not there; a VRT may only name files on this machine`,
        );
      else for (const source of sources) this.addWithSidecars(source, { isOptional: true, isPart: true });
    }
  }

  private addWithSidecars(path: string, role: Pick<DemFile, 'isOptional' | 'isPart'>): void {
    this.keep({ path, stats: statsOf(path), ...role });
    // A netCDF file needs no sidecar, and precomputed terrain should open at once.
    if (/\.nc4?$/i.test(path) || isBystander(path) || (isSidecar(path) && !isHeader(path))) return;
    const namesakes = (isHeader(path) ? [ownerOf(path)] : namesOf(path)).flatMap(
      (name) => this.listingAround(path).get(name) ?? [],
    );
    const wanted = worthOpening(namesakes.map((other) => basename(other)));
    for (const other of namesakes) {
      if (!isHeader(path) && isSidecar(other)) this.keep({ path: other, stats: statsOf(other), ...role });
      else if (isHeader(path) && !isSidecar(other) && wanted.has(basename(other)))
        this.addWithSidecars(other, role);
    }
  }

  /** What the user names outranks what is found, and that outranks a VRT's source. */
  private keep(file: DemFile): void {
    const rank = ({ isOptional, isPart }: DemFile): number => (isPart ? 0 : isOptional ? 1 : 2);
    const known = this.files.get(resolve(file.path));
    if (!known || rank(file) > rank(known)) this.files.set(resolve(file.path), file);
  }

  /** The paths in a file's folder, by the names that grids share with their sidecars. */
  private listingAround(path: string): Map<string, string[]> {
    const folder = dirname(path);
    const known = this.listings.get(folder);
    if (known) return known;
    if (!isListable(folder)) return new Map([[namesOf(path)[0], usualSidecars(path).filter(fs.existsSync)]]);
    const listing = new Map<string, string[]>();
    for (const entry of onFile(folder, 'read', () => fs.readdirSync(folder, { withFileTypes: true }))) {
      if (entry.isDirectory()) continue;
      for (const name of isSidecar(entry.name) ? [ownerOf(entry.name)] : namesOf(entry.name)) {
        listing.set(name, [...(listing.get(name) ?? []), join(folder, entry.name)]);
      }
    }
    this.listings.set(folder, listing);
    return listing;
  }
}

/** A colleague's folder may let its files be read and not listed. */
function isListable(folder: string): boolean {
  try {
    fs.accessSync(folder, fs.constants.R_OK);
    return true;
  } catch {
    return false;
  }
}

function matchesOf(pattern: string): string[] {
  const { globSync }: typeof Globby = createRequire(import.meta.url)('tinyglobby');
  return [...worthOpening(globSync(pattern, { absolute: true }))];
}

/** Follows symbolic links, but enters no folder twice. */
function filesUnder(folder: string, entered: Set<string>): DemFile[] {
  const realPath = onFile(folder, 'read', () => fs.realpathSync(folder));
  if (entered.has(realPath)) return [];
  entered.add(realPath);
  const entries = onFile(folder, 'read', () => fs.readdirSync(folder, { withFileTypes: true }));
  const wanted = worthOpening(entries.map(({ name }) => name));
  return entries.flatMap((entry) => {
    const path = join(folder, entry.name);
    const isWanted = wanted.has(entry.name);
    // A dangling link matters only if it is named like a DEM.
    if (entry.name.startsWith('.') || (!isWanted && (entry.isFile() || !fs.existsSync(path)))) return [];
    const stats = statsOf(path);
    if (stats.isDirectory()) return filesUnder(path, entered);
    return isWanted ? [{ path, stats, isOptional: true }] : [];
  });
}
