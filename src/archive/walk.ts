import { type Dirent, existsSync, readdirSync, statSync } from 'node:fs';
import { basename, join, resolve } from 'node:path';
import { FileError } from '../errors.js';
import { onFile } from '../io/files.node.js';
import { OUTPUT_SUFFIX } from '../output/name.js';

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

export const GRANULES: Sought = {
  noun: 'granule',
  isMatch: (name) => !name.endsWith(OUTPUT_SUFFIX) && !NOT_A_GRANULE.test(name),
};

export function isFolder(path: string): boolean {
  return existsSync(path) && statSync(path).isDirectory();
}

/** Gathers granules from folders. It follows symbolic links, but enters no folder twice. */
export class Walk {
  readonly files: string[] = [];
  readonly problems: FileError[] = [];
  /** Grows with each file, each problem and each return to a folder: a search that adds none found nothing. */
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

  /** A path that was found, not named. With its folder's `entry`, a plain file costs no system call. */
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
