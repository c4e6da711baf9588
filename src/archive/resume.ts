import { createHash } from 'node:crypto';
import { existsSync } from 'node:fs';
import { FileError } from '../errors.js';
import { fileSource } from '../io/files.node.js';
import { VERSION } from '../version.js';
import { HALF_KEY, stampOf } from './identity.js';
import type { Ready, Settings } from './messages.js';

/** In a version 2 superblock, which every output has, the file's length stands at this byte. */
const LENGTH_OFFSET = 28;
const SIGNATURE = Buffer.from('\x89HDF\r\n\x1a\n\x02', 'latin1');
/** HDF5 places the root attributes when it closes the file, so they lie at its end. */
const scratch = Buffer.alloc(16_384);

export function digest(text: string, digits: number): string {
  return createHash('sha256').update(text).digest('hex').slice(0, digits);
}

/** Gives each input a key of all that decides its results. Backends agree, so they are no part of it. */
export function keyMaker(settings: Settings, { choice, demFingerprint }: Ready): (input: string) => string {
  const { method, parameters, bbox, time } = settings;
  const run = JSON.stringify([VERSION, method, parameters, choice, demFingerprint, bbox, time]);
  const firstHalf = digest(run, HALF_KEY);
  return (input) => firstHalf + digest(stampOf(input), HALF_KEY);
}

/**
 * Whether the output has its full length and holds `key`, told from two small reads. A no is not final:
 * the worker asks the HDF5 library, which also finds the key in a file that another tool has rearranged.
 */
export function isPlainlyCurrent(output: string, key: string): boolean {
  if (!existsSync(output)) return false;
  try {
    const file = fileSource(output);
    try {
      const head = scratch.subarray(0, LENGTH_OFFSET + 8);
      const isWhole =
        file.readInto(head, 0) === head.length &&
        head.indexOf(SIGNATURE) === 0 &&
        head.readBigUInt64LE(LENGTH_OFFSET) === BigInt(file.size);
      if (!isWhole) return false;
      return scratch
        .subarray(0, file.readInto(scratch, Math.max(0, file.size - scratch.length)))
        .includes(key);
    } finally {
      file.close();
    }
  } catch (error) {
    if (error instanceof FileError) return false;
    throw error;
  }
}
