import { existsSync, readdirSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { FileError } from '../errors.js';
import { isAddress } from '../io/address.js';
import { onFile, readTextFile } from '../io/files.node.js';
import { contentLines } from '../io/text.js';
import { GRANULES, isFolder, type Sought, Walk } from './walk.js';

const GLOB_CHARACTERS = /[*?[{]/;

export interface Listing {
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
      // What exists is never a pattern. What is neither fails later, as the missing granule that it is.
      if (isAddress(entry)) walk.files.push(entry);
      else if (isFolder(entry))
        await search(walk, entry, `the folder holds no ${sought.noun}`, () => walk.enter(entry));
      else if (!GLOB_CHARACTERS.test(entry) || existsSync(entry)) walk.files.push(entry);
      else await search(walk, entry, `no ${sought.noun} matches`, () => expand(walk, entry));
    }
  }
  return walk;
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
