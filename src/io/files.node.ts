/** Reads and writes local files, and turns system errors into plain messages. */
import * as fs from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { FileError, messageOf } from '../errors.js';
import { type ByteSink, type ByteSource, type FileHandle, readBytes } from './bytes.js';
import { decodeText } from './text.js';

const MAX_TEXT_BYTES = 256 * 2 ** 20;

const SYSTEM_ERRORS: Record<string, string> = {
  ENOENT: 'no such file or folder; check the path',
  EACCES: 'permission denied; check the owner and the mode',
  EPERM: 'permission denied; check the owner and the mode',
  EROFS: 'the file system is read-only; choose another folder',
  ENOTDIR: 'part of the path is a file, not a folder; check the path',
  EEXIST: 'a file stands where a folder is needed; choose another path',
  EISDIR: 'it is a folder, not a file; check the path',
  ELOOP: 'its symbolic links form a loop; mend the link',
  ENOSPC: 'the disk is full; free some space and run again',
  EDQUOT: 'the disk quota is used up; free some space and run again',
  EMFILE: 'too many files are open; open fewer at once, or raise the limit with `ulimit -n`',
  EBUSY: 'another program holds the file; close it there and run again',
  EFBIG: 'the file size limit is reached; raise it and run again',
};

const NOT_UTF8 = 'a name in its path is not UTF-8; rename it, as with `convmv -f latin1 -t utf8 --notest`';

/** The `errno` name behind an error, such as `ENOSPC`, however deeply it is wrapped. */
export function systemCode(error: unknown): string | undefined {
  if (!(error instanceof Error)) return undefined;
  return 'code' in error && typeof error.code === 'string' ? error.code : systemCode(error.cause);
}

/** A system error in plain words, with its remedy. */
export function systemReason(error: unknown): string {
  return SYSTEM_ERRORS[systemCode(error) ?? ''] ?? messageOf(error);
}

/** Runs a file system call and turns its failure into one plain line about `path`. */
export function onFile<T>(path: string, verb: 'read' | 'write', call: () => T): T {
  try {
    return call();
  } catch (cause) {
    // Node puts this character for the bytes of a name that are not UTF-8, and cannot then find the file.
    const isMangled = systemCode(cause) === 'ENOENT' && path.includes('\uFFFD');
    const reason = isMangled ? NOT_UTF8 : systemReason(cause);
    throw new FileError(path, `cannot ${verb}: ${reason}`, { cause });
  }
}

const CHANGED = 'it changed on the disk while it was read; run again';

/** A read fails once the file has been truncated or written to, since its bytes may then be of two files. */
export function fileSource(path: string): ByteSource {
  // Opening a pipe would block, and nothing but a plain file can be read out of order.
  if (!onFile(path, 'read', () => fs.statSync(path)).isFile())
    throw new FileError(path, 'cannot read: it is not a plain file; check the path');
  const descriptor = onFile(path, 'read', () => fs.openSync(path, 'r'));
  const { ino, size, mtimeMs, ctimeMs, nlink, mode, uid, gid } = fs.fstatSync(descriptor);
  let isOpen = true;
  return {
    ...reopenFile({ name: path, descriptor, stamp: { ino, size, mtimeMs, ctimeMs, nlink, mode, uid, gid } }),
    close() {
      if (isOpen) fs.closeSync(descriptor);
      isOpen = false;
    },
  };
}

/** The file of another source, on any thread of this process. It can be read until that source is closed. */
export function reopenFile(handle: FileHandle): ByteSource {
  const { name, descriptor } = handle;
  let { stamp } = handle;
  return {
    name,
    size: stamp.size,
    handle,
    readInto(target, position) {
      const count = onFile(name, 'read', () => readFully(descriptor, target, position));
      // A write changes the file's times before its bytes, so the look must come after the read.
      const now = onFile(name, 'read', () => fs.fstatSync(descriptor));
      if (!holdsSameBytes(name, stamp, now)) throw new FileError(name, CHANGED);
      stamp = now;
      return count;
    },
    close() {},
  };
}

function holdsSameBytes(path: string, before: FileHandle['stamp'], now: fs.Stats): boolean {
  if (now.ino !== before.ino || now.size !== before.size || now.mtimeMs !== before.mtimeMs) return false;
  // A copy may put the old time of modification back, but not the time of change. That also moves, harmlessly, with a
  // new link, mode, owner or name.
  return (
    now.ctimeMs === before.ctimeMs ||
    (['nlink', 'mode', 'uid', 'gid'] as const).some((field) => now[field] !== before[field]) ||
    fs.statSync(path, { throwIfNoEntry: false })?.ino !== now.ino
  );
}

export function readTextFile(path: string): string {
  if (!onFile(path, 'read', () => fs.statSync(path)).isFile()) {
    return decodeText(
      path,
      onFile(path, 'read', () => fs.readFileSync(path)),
    );
  }
  const source = fileSource(path);
  try {
    if (source.size > MAX_TEXT_BYTES) throw new FileError(path, 'a text input may hold at most 256 MiB');
    return decodeText(path, readBytes(source, 0, source.size));
  } finally {
    source.close();
  }
}

export function isSameFile(one: string, other: string): boolean {
  if (one === other) return true;
  const [first, second] = [one, other].map((path) =>
    fs.existsSync(path) ? fs.statSync(path, { bigint: true }) : undefined,
  );
  return first !== undefined && first.ino === second?.ino && first.dev === second.dev;
}

export function makeFolder(path: string): void {
  onFile(path, 'write', () => fs.mkdirSync(path, { recursive: true }));
}

/** Writes beside `path` and renames at the end, so that the file appears whole or not at all. */
export async function writeWhole(
  path: string,
  produce: (sink: ByteSink) => void | Promise<void>,
  partialPath: string = join(dirname(path), `.${basename(path)}.${crypto.randomUUID().slice(0, 8)}.partial`),
): Promise<void> {
  const attempt = <T>(call: () => T): T => onFile(path, 'write', call);
  makeFolder(dirname(path));
  const descriptor = attempt(() => fs.openSync(partialPath, 'w+'));
  try {
    try {
      await produce({
        name: path,
        readInto: (target, position) => attempt(() => readFully(descriptor, target, position)),
        write: (bytes, position) => attempt(() => writeFully(descriptor, bytes, position)),
        truncate: (size) => attempt(() => fs.ftruncateSync(descriptor, size)),
      });
      attempt(() => fs.fsyncSync(descriptor));
    } finally {
      attempt(() => fs.closeSync(descriptor));
    }
    await rename(partialPath, path);
  } finally {
    fs.rmSync(partialPath, { force: true });
  }
}

/** They add up to 5 s. */
const RENAME_PAUSES_MS = [10, 20, 40, 80, 150, 300, 600, 1200, 2600];

/** Windows, and its shares on any system, refuse a rename while a virus scanner or an indexer has either file open. */
async function rename(from: string, to: string): Promise<void> {
  for (const pause of [...RENAME_PAUSES_MS, undefined]) {
    try {
      return onFile(to, 'write', () => fs.renameSync(from, to));
    } catch (error) {
      if (!pause || !['EPERM', 'EACCES', 'EBUSY'].includes(systemCode(error) ?? '')) throw error;
      await new Promise((resolve) => setTimeout(resolve, pause));
    }
  }
}

function readFully(descriptor: number, target: Uint8Array, position: number): number {
  let done = 0;
  while (done < target.length) {
    const count = fs.readSync(descriptor, target, done, target.length - done, position + done);
    if (count === 0) break;
    done += count;
  }
  return done;
}

function writeFully(descriptor: number, bytes: Uint8Array, position: number): void {
  for (let done = 0; done < bytes.length; ) {
    done += fs.writeSync(descriptor, bytes, done, bytes.length - done, position + done);
  }
}

/** A path's stats, or a `FileError` that says why it cannot be read. */
export function statsOf(path: string): fs.Stats {
  return onFile(path, 'read', () => fs.statSync(path));
}
