import { createHash } from 'node:crypto';
import { existsSync, statSync } from 'node:fs';
import { basename } from 'node:path';
import { FileError } from '../errors.js';
import { Hdf5File } from '../hdf5/file.js';
import { isAddress, publicName } from '../io/address.js';
import { fileSource, isSameFile, onFile } from '../io/files.node.js';
import { isSigned } from '../remote/signed.js';
import { VERSION } from '../version.js';
import type { Job, Ready, WorkerSettings } from './messages.js';

/** In a version 2 superblock, which every output has, the file's length stands at this byte. */
const LENGTH_OFFSET = 28;
const SIGNATURE = Buffer.from('\x89HDF\r\n\x1a\n\x02', 'latin1');
/** HDF5 places the root attributes when it closes the file, so they lie at its end. */
const scratch = Buffer.alloc(16_384);

export function digest(text: string, digits: number): string {
  return createHash('sha256').update(text).digest('hex').slice(0, digits);
}

/** Gives each input a key of all that decides its results. Backends agree, so they are no part of it. */
export function keyMaker(
  settings: WorkerSettings,
  { choice, demFingerprint }: Ready,
): (input: string) => string {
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

/** The root attribute in which an output holds its job's key. */
export const KEY_ATTRIBUTE = 'resume_key';

/** The output's name belongs to a file that this input must not replace. */
export class OutputTaken extends FileError {}

interface Origin {
  isOurs: boolean;
  key?: string | number;
  source?: string | number;
  method?: string | number;
  dem?: string | number;
}

interface Standing {
  isCurrent: boolean;
  hasOtherSettings: boolean;
  warnings: string[];
}

/** What stands at the output's path. Throws if it is someone else's, unless `overwrite` allows that. */
export async function inspectOutput(
  { input, output, key }: Job,
  { overwrite, method, dem }: WorkerSettings,
): Promise<Standing> {
  const origin = existsSync(output) ? await readOrigin(output) : undefined;
  if (origin?.key === key) return { isCurrent: !overwrite, hasOtherSettings: false, warnings: [] };
  const claim = origin && rivalClaim(origin, publicName(input));
  if (claim && !overwrite) {
    throw new OutputTaken(
      publicName(input),
      `its output ${output} ${claim}; choose another folder, or give --overwrite`,
    );
  }
  const doubt = claim ?? (origin && forgottenOption(origin, method, dem !== undefined));
  const hasOtherSettings = origin?.isOurs === true && !haveSameSettings(key, String(origin.key));
  return {
    isCurrent: false,
    hasOtherSettings,
    warnings: doubt ? [`the output that it replaces ${doubt}`] : [],
  };
}

/** A run that is resumed without one of its options redoes every output with the default. */
function forgottenOption(
  origin: Origin,
  method: WorkerSettings['method'],
  hasDem: boolean,
): string | undefined {
  const options = [
    ...(origin.dem !== 'none' && !hasDem ? ['--dem'] : []),
    ...(origin.method === 'footprint' && method === 'paper' ? ['--method footprint'] : []),
  ];
  return options.length > 0 ? `was made with ${options.join(' and ')}` : undefined;
}

function rivalClaim({ isOurs, source }: Origin, input: string): string | undefined {
  if (!isOurs) return 'was not written by mainlobe';
  const isRival =
    typeof source === 'string' && (isAddress(source) || existsSync(source)) && !isSameFile(source, input);
  return isRival ? `was made from another input, ${source}` : undefined;
}

/** Nothing if the file is damaged. */
async function readOrigin(output: string): Promise<Origin | undefined> {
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

/** What tells one input from another, whether it is a path or an address. None of it asks the network. */

/** In hex digits. A resume key's first half stands for the run's settings, and its second for the input. */
export const HALF_KEY = 16;

export function haveSameSettings(key: string, other: string): boolean {
  return key.slice(0, HALF_KEY) === other.slice(0, HALF_KEY);
}

/** Changes when a file is rewritten. An address is taken to hold the same file for good. */
export function stampOf(input: string): string {
  if (isAddress(input)) return lastingAddress(input);
  const { size, mtimeMs } = onFile(input, 'read', () => statSync(input));
  return JSON.stringify([basename(input), size, Math.floor(mtimeMs)]);
}

export function isSameInput(one: string, other: string): boolean {
  return isAddress(one) && isAddress(other)
    ? lastingAddress(one) === lastingAddress(other)
    : isSameFile(one, other);
}

/** The host or bucket of an address. Empty for a path. */
export function serviceOf(input: string): string {
  return isAddress(input) ? publicName(input).split('/', 3).join('/') : '';
}

/** A signature changes from day to day, but any other query may say which file is meant. */
function lastingAddress(address: string): string {
  const url = URL.canParse(address) ? new URL(address) : undefined;
  return publicName(address) + (url && !isSigned(url) ? url.search : '');
}
