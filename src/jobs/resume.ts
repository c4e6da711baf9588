/**
 * How a run resumes. Each output holds a key made of the run's settings and its input's identity. A later run
 * skips an output that is whole and holds the right key, and writes any other again, unless it is someone else's.
 */
import { createHash } from 'node:crypto';
import { existsSync, statSync } from 'node:fs';
import { basename } from 'node:path';
import { FileError } from '../errors.js';
import { isAddress, isSigned, publicName } from '../io/address.js';
import { type ByteSource, readBytes } from '../io/bytes.js';
import { fileSource, isSameFile, onFile } from '../io/files.node.js';
import { VERSION } from '../version.js';
import type { Job, Ready, WorkerSettings } from './messages.js';

/** The root attribute in which an output holds its key. */
export const KEY_ATTRIBUTE = 'resume_key';
/** In hex digits. A key's first half stands for the run's settings, and its second for the input. */
const HALF_KEY = 16;

const HDF5_SIGNATURE = Buffer.from('\x89HDF\r\n\x1a\n', 'latin1');
/** The byte at which a superblock states the file's length, by the superblock's version. */
const LENGTH_OFFSETS = [40, 44, 28, 28];
const SUPERBLOCK_BYTES = 52;
const searchWindow = Buffer.alloc(16_384);

/** Makes each input's key, from all that decides its results. Backends agree, so they are no part of it. */
export function keyMaker(settings: WorkerSettings, { demFingerprint }: Ready): (input: string) => string {
  const { method, parameters, choice, bbox, time } = settings;
  const run = JSON.stringify([VERSION, method, parameters, choice, demFingerprint, bbox, time]);
  const firstHalf = digest(run, HALF_KEY);
  return (input) => firstHalf + digest(stampOf(input), HALF_KEY);
}

export function digest(text: string, digits: number): string {
  return createHash('sha256').update(text).digest('hex').slice(0, digits);
}

/** A file's stamp changes when it is rewritten. An address is taken to hold the same file for good. */
function stampOf(input: string): string {
  if (isAddress(input)) return lastingAddress(input);
  const { size, mtimeMs } = onFile(input, 'read', () => statSync(input));
  return JSON.stringify([basename(input), size, Math.floor(mtimeMs)]);
}

export function isSameInput(one: string, other: string): boolean {
  return isAddress(one) && isAddress(other)
    ? lastingAddress(one) === lastingAddress(other)
    : isSameFile(one, other);
}

/** A signature changes from day to day, but any other query may say which file is meant. */
function lastingAddress(address: string): string {
  const url = URL.canParse(address) ? new URL(address) : undefined;
  return publicName(address) + (url && !isSigned(url) ? url.search : '');
}

/** Whether the output is whole and holds `key`. It needs no HDF5 library, so a run skips thousands a second. */
export function isFinished(output: string, key: string): boolean {
  if (!existsSync(output)) return false;
  try {
    const file = fileSource(output);
    try {
      return hasStatedLength(file) && holdsText(file, key);
    } finally {
      file.close();
    }
  } catch (error) {
    if (error instanceof FileError) return false;
    throw error;
  }
}

function hasStatedLength(file: ByteSource): boolean {
  const head = Buffer.from(readBytes(file, 0, SUPERBLOCK_BYTES));
  if (head.length < SUPERBLOCK_BYTES || head.indexOf(HDF5_SIGNATURE) !== 0) return false;
  const offset = LENGTH_OFFSETS[head[HDF5_SIGNATURE.length]];
  return offset !== undefined && head.readBigUInt64LE(offset) <= file.size;
}

/** Searches backward: our root attributes lie at the file's end, unless another tool has rearranged it. */
function holdsText(file: ByteSource, text: string): boolean {
  for (let end = file.size; ; end -= searchWindow.length - text.length) {
    const start = Math.max(0, end - searchWindow.length);
    if (searchWindow.subarray(0, file.readInto(searchWindow, start)).includes(text)) return true;
    if (start === 0) return false;
  }
}

/** The output's name belongs to a file that this input must not replace. */
export class OutputTaken extends FileError {}

/** What an existing output says of how it was made. */
interface Origin {
  isOurs: boolean;
  key?: string | number;
  source?: string | number;
  method?: string | number;
  dem?: string | number;
}

/** Says what the job would replace. Throws if that is someone else's file, unless `overwrite` allows it. */
export async function checkReplacement(
  { input, output, key }: Job,
  settings: WorkerSettings,
): Promise<{ hasOtherSettings: boolean; warnings: string[] }> {
  const origin = existsSync(output) ? await readOrigin(output) : undefined;
  if (!origin || origin.key === key) return { hasOtherSettings: false, warnings: [] };
  const claim = rivalClaim(origin, publicName(input));
  if (claim && !settings.overwrite) {
    throw new OutputTaken(
      publicName(input),
      `its output ${output} ${claim}; choose another folder, or give --overwrite`,
    );
  }
  const doubt = claim ?? forgottenOption(origin, settings);
  return {
    hasOtherSettings: origin.isOurs && !String(origin.key).startsWith(key.slice(0, HALF_KEY)),
    warnings: doubt ? [`the output that it replaces ${doubt}`] : [],
  };
}

function rivalClaim({ isOurs, source }: Origin, input: string): string | undefined {
  if (!isOurs) return 'was not written by mainlobe';
  const isRival =
    typeof source === 'string' && (isAddress(source) || existsSync(source)) && !isSameFile(source, input);
  return isRival ? `was made from another input, ${source}` : undefined;
}

/** A run that is resumed without one of its options redoes every output with the default. */
function forgottenOption(origin: Origin, { method, dem }: WorkerSettings): string | undefined {
  const options = [
    ...(origin.dem !== 'none' && !dem ? ['--dem'] : []),
    ...(origin.method === 'footprint' && method === 'paper' ? ['--method footprint'] : []),
  ];
  return options.length > 0 ? `was made with ${options.join(' and ')}` : undefined;
}

/** A damaged file has no origin, and may be replaced. */
async function readOrigin(output: string): Promise<Origin | undefined> {
  const { Hdf5File } = await import('../hdf5/file.js');
  const source = fileSource(output);
  try {
    const file = await Hdf5File.open(source);
    try {
      return {
        isOurs: file.attribute('source_granule') !== undefined,
        key: file.attribute(KEY_ATTRIBUTE),
        source: file.attribute('source_path'),
        method: file.attribute('method'),
        dem: file.attribute('dem'),
      };
    } finally {
      file.close();
    }
  } catch (error) {
    if (error instanceof FileError) return undefined;
    throw error;
  }
}
