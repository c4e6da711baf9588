/**
 * How a run resumes. Each output holds a key made of the run's settings and its input's identity. A later run
 * skips an output that is whole and holds the right key, and writes any other again, unless it is someone else's.
 */
import { existsSync } from 'node:fs';
import { FileError, MainlobeError } from '../errors.js';
import { statedLength } from '../hdf5/sniff.js';
import { isAddress, lastingAddress, publicName, withoutQuery } from '../io/address.js';
import { type ByteSource, readBytes } from '../io/bytes.js';
import { fileSource, isSameFile, statsOf } from '../io/files.node.js';
import { contentStamp, digest, placeStamp } from '../io/identity.node.js';
import type { NamedTerrain } from '../terrain/open.node.js';
import { VERSION } from '../version.js';
import type { Job, WorkerSettings } from './messages.js';

/** The root attribute in which an output holds its key. */
export const KEY_ATTRIBUTE = 'resume_key';
/** In hex digits. A key has three parts: the run's settings, the input's identity, and where the input lay. */
const PART = 16;
/** The options that add variables to an output. */
export const EXTRAS = ['precipitation', 'profiles'] as const;
/** A granule up to this size is hashed whole. A larger one is sampled, since hashing it would outlast its run. */
const WHOLE_BYTES = 8 * 2 ** 20;
const SAMPLED_BLOCKS = 64;

const searchWindow = Buffer.alloc(16_384);

/** The keys of one run. They need no HDF5 library, so a run skips thousands of granules a second. */
export class Keys {
  private readonly settings: string;

  constructor(settings: WorkerSettings, demFingerprint?: string) {
    this.settings = settingsPart(settings, demFingerprint);
  }

  /** Throws a `FileError` if the input cannot be read. */
  of(input: string): string {
    const place = placePart(input);
    return this.settings + identityOf(input) + place;
  }

  /**
   * Whether the output is whole, and has this run's settings and this input's identity. The input's bytes are hashed
   * only if its path, inode or times are not those in the key.
   */
  isFinished(output: string, input: string): boolean {
    const isCurrent = (file: ByteSource): boolean => {
      const position = findText(file, this.settings);
      if (position < 0) return false;
      const key = Buffer.from(readBytes(file, position, 3 * PART)).toString('latin1');
      return key.endsWith(placePart(input)) || identityIn(key) === identityOf(input);
    };
    return inOutput(output, isCurrent) === true;
  }
}

/** All that decides the results, apart from the input. Backends agree, so they are no part of it. */
function settingsPart(settings: WorkerSettings, demFingerprint?: string): string {
  const { method, parameters, choice, bbox, time } = settings;
  const extras = EXTRAS.filter((name) => settings[name]);
  return digest(
    JSON.stringify([VERSION, method, parameters, choice, demFingerprint, bbox, time, ...extras]),
    PART,
  );
}

/**
 * For a file, a hash of its name, size, time and bytes. The folder is left out, so that an archive can move. For an
 * address, a hash of it without its signature, so that resuming need not ask the server.
 */
export function identityOf(input: string): string {
  if (isAddress(input)) return digest(lastingAddress(input), PART);
  const stats = statsOf(input);
  return digest(contentStamp(input, stats, stats.size > WHOLE_BYTES ? SAMPLED_BLOCKS : undefined), PART);
}

export function settingsIn(key: string): string {
  return key.slice(0, PART);
}

export function identityIn(key: string): string {
  return key.slice(PART, 2 * PART);
}

function placePart(input: string): string {
  return isAddress(input) ? identityOf(input) : digest(placeStamp(input, statsOf(input)), PART);
}

export function isSameInput(one: string, other: string): boolean {
  return isAddress(one) && isAddress(other)
    ? lastingAddress(one) === lastingAddress(other)
    : isSameFile(one, other);
}

/** Whether a whole output was made from `input`, with any settings. Nothing if there is no such output. */
export function isMadeFrom(output: string, input: string): boolean | undefined {
  return inOutput(output, (file) => findText(file, identityOf(input)) >= 0);
}

/** Whether an output was made from an address that differs from this one in its query at most. */
export function isMadeFromPathOf(output: string, address: string): boolean {
  return inOutput(output, (file) => findText(file, withoutQuery(address)) >= 0) === true;
}

/** Gives nothing if the output is missing or cut short, or if a file cannot be read. */
function inOutput<T>(output: string, look: (file: ByteSource) => T): T | undefined {
  if (!existsSync(output)) return undefined;
  try {
    const file = fileSource(output);
    try {
      return hasStatedLength(file) ? look(file) : undefined;
    } finally {
      file.close();
    }
  } catch (error) {
    if (error instanceof FileError) return undefined;
    throw error;
  }
}

function hasStatedLength(file: ByteSource): boolean {
  return (statedLength(file) ?? Number.POSITIVE_INFINITY) <= file.size;
}

/** The text's position, or -1. It searches backward: our root attributes lie at the file's end, unless another tool has rearranged it. */
function findText(file: ByteSource, text: string): number {
  for (let end = file.size; ; end -= searchWindow.length - Math.min(text.length, searchWindow.length / 2)) {
    const start = Math.max(0, end - searchWindow.length);
    const found = searchWindow.subarray(0, file.readInto(searchWindow, start)).lastIndexOf(text);
    if (found >= 0) return start + found;
    if (start === 0) return -1;
  }
}

/** The run's keys stand for a DEM that is no longer there, so the run must stop. */
export class DemChanged extends MainlobeError {
  constructor(name: string) {
    super(`the DEM ${name} has changed during the run`);
  }
}

/** Throws unless the worker's DEM is the one that the job's key stands for, and nothing has changed it since. */
export function checkDem({ key }: Job, settings: WorkerSettings, dem?: NamedTerrain): void {
  if (!dem) return;
  const changed = dem.changedFile();
  if (changed !== undefined) throw new DemChanged(changed);
  if (!key.startsWith(settingsPart(settings, dem.fingerprint())))
    throw new DemChanged(`${settings.dem?.map(publicName).join(', ')}`);
}
