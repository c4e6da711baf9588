/** Finds a run's inputs in paths, folders, globs and lists. */
import { type Dirent, existsSync, readdirSync, realpathSync, statSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { FileError } from '../errors.js';
import { fileNameOf, isAddress, isChosenByQuery, publicName, withoutQuery } from '../io/address.js';
import { onFile, readTextFile } from '../io/files.node.js';
import { contentLines } from '../io/text.js';
import { OUTPUT_SUFFIX } from '../output/name.js';
import { pathOf, refuseZarr, ZARR_FILES } from '../remote/open.node.js';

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
    for (const given of isList ? (walk.attempt(() => readList(name.slice(1), walk)) ?? []) : [name]) {
      const entry = pathOf(given);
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

function readList(path: string, walk: Walk): string[] {
  const entries = contentLines(readTextFile(path))
    .filter((line) => !line.startsWith('#') || existsSync(line))
    // Spreadsheets and Windows's "Copy as path" put quotes around a path.
    .map((line) => line.replace(/^"(.+)"$/, '$1'));
  if (entries.length === 0)
    throw new FileError(path, 'the list is empty; write one path or address on each line');
  const wanted = entries.filter((entry) => !isPassedOver(entry, walk));
  if (wanted.length === 0) throw new FileError(path, `the list names no ${walk.sought.noun}; check it`);
  return wanted;
}

/** Whether a list's entry is a file that a search of its folder would pass over, such as the guides atop NASA's lists. */
function isPassedOver(entry: string, walk: Walk): boolean {
  // `audit` seeks names that end in .cfb.nc, but its list may name an output that has been renamed.
  const isOther = (name: string): boolean => !walk.sought.isMatch(name) && !GRANULES.isMatch(name);
  if (!isAddress(entry)) {
    if (walk.isExcluded(entry)) return true;
    // A list in a list is not followed, and must not vanish unnoticed.
    const isListOrGlob = entry.startsWith('@') || (GLOB_CHARACTERS.test(entry) && !existsSync(entry));
    return isOther(basename(entry)) && !isListOrGlob && !isFolder(entry);
  }
  // The name of a script, as in `get.py?id=7`, says nothing of the file that it sends.
  const isUnnamed = isChosenByQuery(entry) && publicName(entry) === withoutQuery(entry);
  return !isUnnamed && isOther(fileNameOf(entry));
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
  // The library passes over a folder that it cannot read, which would lose granules silently. A name that is not
  // UTF-8 arrives with U+FFFD in it, and cannot even be looked at.
  const readFolder = (path: string): unknown =>
    isFolder(path) || path.includes('\uFFFD')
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
  'docx?|pptx?|xlsx?|odt|rtf|ps|cmr|dmr|dds|das|jsonl',
  'txt|md|rst|pdf|html?|xml|json|ya?ml|csv|tsv|lst|list|met|dmrpp|log|out|err|sh|sbatch|py|ipynb|js',
  'md5|sha\\d*|(md5|sha\\d*|ck)sums?|png|jpe?g|gif|svg|kml',
  'partial|part|crdownload|aria2|tmp',
  'grd|vrt|dt[0-2]|asc|bsq|bip|flt|msk|wld|tiff?w|adf',
  '(tiff?|hgts?|dem|bil|hdr|prj|stx|dmw|blw|tfw|sch|src|num|ovr)(\\.zip|\\.gz)?',
];
const OTHER_NAMES =
  'readme.*|licen[cs]e|makefile|s3credentials.*|\\._.*|\\.ds_store|(md5|sha\\d*|check)sums?|thumbs\\.db|desktop\\.ini';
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
    readonly sought: Sought,
  ) {
    this.excluded = new Set(excluded.map((path) => resolve(path)));
  }

  enter(folder: string): void {
    const entries = this.attempt(() => onFile(folder, 'read', () => this.unseenEntries(folder))) ?? [];
    if (entries.some(({ name }) => ZARR_FILES.includes(name))) {
      if (this.sought === GRANULES) this.attempt(() => refuseZarr(folder));
      return;
    }
    entries.sort((one, other) => (one.name < other.name ? -1 : 1));
    for (const entry of entries) this.consider(join(folder, entry.name), entry);
  }

  /** Takes a path that a search found. With its folder's `entry`, a plain file costs no system call. */
  consider(path: string, entry?: Dirent): void {
    const name = entry?.name ?? basename(path);
    if (name.startsWith('.') || this.isExcluded(path)) return;
    // A dangling link stays, to be reported as a missing granule.
    const kind = entry && !entry.isSymbolicLink() ? entry : existsSync(path) ? statSync(path) : undefined;
    if (kind?.isDirectory()) {
      if (name !== 'lost+found') this.enter(path);
    } else if (kind?.isFile() !== false && this.sought.isMatch(name)) {
      this.files.push(path);
      this.findings++;
    }
  }

  isExcluded(path: string): boolean {
    return this.excluded.size > 0 && this.excluded.has(resolve(path));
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
