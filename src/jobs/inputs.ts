/** Finds a run's inputs in paths, folders, globs and lists, and gives each its output's name and its shard. */
import { type Dirent, existsSync, readdirSync, realpathSync, statSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { FileError } from '../errors.js';
import type { SwathChoice } from '../granule/open.js';
import { isAddress } from '../io/address.js';
import { onFile, readTextFile } from '../io/files.node.js';
import { contentLines } from '../io/text.js';
import { OUTPUT_SUFFIX, outputName } from '../output/name.js';
import { digest, isSameInput } from './resume.js';

const GLOB_CHARACTERS = /[*?[{]/;

interface Listing {
  /** In the order given, a folder's sorted by name. A file may stand more than once. */
  files: string[];
  /** Folders, globs and lists that could not be read or gave nothing. */
  problems: FileError[];
}

/** The files that paths, addresses, folders, globs and `@list` files stand for. Searches pass over `excluded` paths. */
export async function listInputs(
  names: readonly string[],
  excluded: readonly string[] = [],
  sought: Sought = GRANULES,
): Promise<Listing> {
  const walk = new Walk(excluded, sought);
  for (const name of names) {
    const isList = name.startsWith('@') && name.length > 1 && !existsSync(name);
    for (const entry of isList ? (walk.attempt(() => readList(name.slice(1))) ?? []) : [name]) {
      // A path that exists is never a pattern. A missing one is kept, and fails later as a missing granule.
      if (isAddress(entry)) walk.files.push(entry);
      else if (isFolder(entry))
        await search(walk, entry, `the folder holds no ${sought.noun}`, () => walk.enter(entry));
      else if (!GLOB_CHARACTERS.test(entry) || existsSync(entry)) walk.files.push(entry);
      else await search(walk, entry, `no ${sought.noun} matches`, () => expand(walk, entry));
    }
  }
  return walk;
}

/** Leaves out the files that were named before, by whatever path or link. */
export function withoutRepeats(paths: string[]): string[] {
  const firstNames = new Map<string, string>();
  for (const path of paths) {
    const real = existsSync(path) ? realpathSync(path) : path;
    if (!firstNames.has(real)) firstNames.set(real, path);
  }
  return [...firstNames.values()];
}

function readList(path: string): string[] {
  const entries = contentLines(readTextFile(path))
    .filter((line) => !line.startsWith('#') || existsSync(line))
    // Spreadsheets and Windows's "Copy as path" put quotes around a path.
    .map((line) => line.replace(/^"(.+)"$/, '$1'));
  if (entries.length === 0)
    throw new FileError(path, 'the list is empty; write one path or address on each line');
  return entries;
}

async function search(walk: Walk, name: string, ifEmpty: string, find: () => unknown): Promise<void> {
  const before = walk.findings;
  await find();
  if (walk.findings === before) walk.problems.push(new FileError(name, `${ifEmpty}; check the path`));
}

async function expand(walk: Walk, pattern: string): Promise<void> {
  const { globSync } = await import('tinyglobby');
  // The part that exists is taken literally, whatever characters it holds.
  let [base, rest] = [dirname(pattern), basename(pattern)];
  while (!isFolder(base) && base !== dirname(base))
    [base, rest] = [dirname(base), `${basename(base)}/${rest}`];
  // The library passes over a folder that it cannot read, which would lose granules silently.
  const readFolder = (path: string): unknown =>
    isFolder(path)
      ? (walk.attempt(() => onFile(path, 'read', () => readdirSync(path, { withFileTypes: true }))) ?? [])
      : [];
  const matches = globSync(rest, {
    cwd: base,
    onlyFiles: false,
    expandDirectories: false,
    fs: { readdirSync: readFolder as typeof readdirSync },
  });
  for (const match of matches.sort()) walk.consider(join(base, match));
}

/** Granules are told by their content and may have any name, so this lists what they plainly are not. */
const OTHER_ENDINGS = [
  'txt|md|rst|pdf|html?|xml|json|ya?ml|csv|tsv|lst|list|met|dmrpp|log|out|err|sh|sbatch|py|ipynb|js',
  'md5|sha\\d*|(md5|sha\\d*|ck)sums?|png|jpe?g|gif|svg|kml',
  'partial|part|crdownload|aria2|tmp',
  'grd|vrt|dt[0-2]|asc|bsq|bip|flt|msk|wld|tiff?w|adf',
  '(tiff?|hgts?|dem|bil|hdr|prj|stx|dmw|blw|tfw|sch|src|num|ovr)(\\.zip|\\.gz)?',
];
const OTHER_NAMES = 'readme.*|licen[cs]e|makefile|(md5|sha\\d*|check)sums?|thumbs\\.db|desktop\\.ini';
const NOT_A_GRANULE = new RegExp(`\\.(${OTHER_ENDINGS.join('|')})$|^(${OTHER_NAMES})$|~$`, 'i');

/** What a search of folders and globs looks for. */
export interface Sought {
  noun: string;
  isMatch(name: string): boolean;
}

const GRANULES: Sought = {
  noun: 'granule',
  isMatch: (name) => !name.endsWith(OUTPUT_SUFFIX) && !NOT_A_GRANULE.test(name),
};

function isFolder(path: string): boolean {
  return existsSync(path) && statSync(path).isDirectory();
}

/** Gathers granules from folders. It follows symbolic links, but enters no folder twice. */
class Walk {
  readonly files: string[] = [];
  readonly problems: FileError[] = [];
  /** Counts files, problems and folders met again. A search that adds none of them found nothing. */
  findings = 0;
  private readonly entered = new Set<string>();
  private readonly excluded: Set<string>;

  constructor(
    excluded: readonly string[],
    private readonly sought: Sought,
  ) {
    this.excluded = new Set(excluded.map((path) => resolve(path)));
  }

  enter(folder: string): void {
    const entries = this.attempt(() => onFile(folder, 'read', () => this.unseenEntries(folder))) ?? [];
    entries.sort((one, other) => (one.name < other.name ? -1 : 1));
    for (const entry of entries) this.consider(join(folder, entry.name), entry);
  }

  /** Takes a path that a search found. With its folder's `entry`, a plain file costs no system call. */
  consider(path: string, entry?: Dirent): void {
    const name = entry?.name ?? basename(path);
    if (name.startsWith('.') || (this.excluded.size > 0 && this.excluded.has(resolve(path)))) return;
    // A dangling link stays, to be reported as a missing granule.
    const kind = entry && !entry.isSymbolicLink() ? entry : existsSync(path) ? statSync(path) : undefined;
    if (kind?.isDirectory()) {
      if (name !== 'lost+found') this.enter(path);
    } else if (kind?.isFile() !== false && this.sought.isMatch(name)) {
      this.files.push(path);
      this.findings++;
    }
  }

  /** Keeps a failure to read as a problem, so that the other inputs are still found. */
  attempt<T>(read: () => T): T | undefined {
    try {
      return read();
    } catch (error) {
      if (!(error instanceof FileError)) throw error;
      const isKnown = this.problems.some(({ file }) => resolve(file) === resolve(error.file));
      if (!isKnown) this.problems.push(error);
      this.findings++;
      return undefined;
    }
  }

  private unseenEntries(folder: string): Dirent[] {
    const { dev, ino } = statSync(folder, { bigint: true });
    if (this.entered.has(`${dev}:${ino}`)) {
      this.findings++;
      return [];
    }
    this.entered.add(`${dev}:${ino}`);
    return readdirSync(folder, { withFileTypes: true });
  }
}

export interface Shard {
  /** From 0. */
  index: number;
  count: number;
}

/**
 * This shard's inputs, by the name of their output. More than one under a name is a collision.
 * The hash is of the name without folder and extension, so inputs that collide meet in one shard.
 */
export function planOutputs(files: string[], choice: SwathChoice, shard?: Shard): Map<string, string[]> {
  const plan = new Map<string, string[]>();
  for (const file of files) {
    if (shard && Number.parseInt(digest(outputName(file), 12), 16) % shard.count !== shard.index) continue;
    const name = outputName(file, choice);
    const rivals = plan.get(name);
    if (!rivals) plan.set(name, [file]);
    else if (!rivals.some((rival) => isSameInput(rival, file))) rivals.push(file);
  }
  return plan;
}
