/** Tells local files apart: by their content, which a move keeps, or more cheaply by what `stat` says of them. */
import { createHash } from 'node:crypto';
import type { Stats } from 'node:fs';
import { basename, resolve } from 'node:path';
import { readBytes } from './bytes.js';
import { fileSource } from './files.node.js';

const BLOCK_BYTES = 2 ** 13;
/** A whole file is hashed through this, since a buffer for each would swell a run of many granules. */
const piece = new Uint8Array(2 ** 18);

/** The first `digits` hex digits of a SHA-256. */
export function digest(content: string | Uint8Array, digits: number): string {
  return createHash('sha256').update(content).digest('hex').slice(0, digits);
}

/** This stamp changes whenever the file is written, replaced or moved, since no program can set `ctime`. */
export function placeStamp(path: string, { ino, size, mtimeMs, ctimeMs }: Stats): string {
  return JSON.stringify([resolve(path), ino, size, mtimeMs, ctimeMs]);
}

/**
 * A file's name, size, time and a hash of its bytes. With a count of `blocks`, only that many are hashed, evenly
 * spread from the first byte to the last.
 */
export function contentStamp(path: string, { size, mtimeMs }: Stats, blocks?: number): string {
  const hash = createHash('sha256');
  const file = fileSource(path);
  try {
    if (blocks === undefined || blocks * BLOCK_BYTES >= size) {
      for (let at = 0; at < size; at += piece.length)
        hash.update(piece.subarray(0, file.readInto(piece, at)));
    } else {
      const step = (size - BLOCK_BYTES) / (blocks - 1);
      for (let at = 0; at < blocks; at++) hash.update(readBytes(file, Math.round(at * step), BLOCK_BYTES));
    }
  } finally {
    file.close();
  }
  return JSON.stringify([basename(path), size, Math.floor(mtimeMs), hash.digest('hex')]);
}
