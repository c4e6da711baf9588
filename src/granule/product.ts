import { FileError } from '../errors.js';
import type { Hdf5File } from '../hdf5/file.js';

export type Band = 'ku' | 'ka';
export type Level = '1B' | '2A';

/** In the order in which they are preferred. */
export const SWATHS: readonly string[] = ['FS', 'NS', 'MS', 'HS'];

/** The profiles of each level, from the swath's group. */
export const PROFILE_PATHS: Record<Level, string> = {
  '1B': 'Receiver/echoPower',
  '2A': 'PRE/zFactorMeasured',
};

export interface Product {
  level: Level;
  /** Such as `2AKu`. Only the level where the file has no header. */
  name: string;
  /** Such as `V07A`, or empty. */
  version: string;
  /** Those that the file holds, in order of preference. */
  swaths: string[];
}

const RADAR_PRODUCT = /^(?:1B(?:Ku|Ka|PR)|2A(?:Ku|Ka|DPR|PR))(?!ENV)/;
const ACCEPTED = 'give a Level 1B or 2A granule of PR, Ku, Ka or DPR';

/** Goes by the file's content, never by its name. */
export function identify(file: Hdf5File): Product {
  const fail = (reason: string): never => {
    throw new FileError(file.source.name, reason);
  };
  const header = String(file.attribute('FileHeader') ?? file.attribute('HDF5_GLOBAL.FileHeader') ?? '');
  const entry = (key: string): string =>
    new RegExp(`\\b${key}\\s*=([^;\\n]*)`).exec(header)?.[1].trim() ?? '';
  const algorithm = entry('AlgorithmID');
  const name = RADAR_PRODUCT.exec(algorithm)?.[0];
  if (algorithm && !name)
    fail(`this is the product ${algorithm.slice(0, 40)}, with no radar profiles; ${ACCEPTED}`);

  const names = file.list();
  const swaths = SWATHS.filter((swath) =>
    names.some((each) => each === swath || each.startsWith(`${swath}_`)),
  );
  if (swaths.length === 0) {
    if (names.includes('binClutterFreeBottom')) fail(`this is an output of mainlobe; ${ACCEPTED}`);
    fail(`it has none of the swaths ${SWATHS.join(', ')}; ${ACCEPTED}`);
  }
  const holds = (group: string): boolean =>
    swaths.some(
      (swath) =>
        file.list(swath).includes(group) || names.some((each) => each.startsWith(`${swath}_${group}_`)),
    );
  const level = name?.slice(0, 2) ?? (holds('Receiver') ? '1B' : holds('PRE') ? '2A' : undefined);
  if (level !== '1B' && level !== '2A') {
    return fail(`it has neither ${Object.values(PROFILE_PATHS).join(' nor ')}; ${ACCEPTED}`);
  }
  return { level, name: name ?? level, version: entry('ProductVersion').replace(/^(?=\d)/, 'V'), swaths };
}

/** The bands of a swath. With two, its profiles have a last axis for them. */
export function bandsOf({ name, level, swaths }: Product, swath: string, bandCount: number): Band[] {
  if (bandCount === 2) return ['ku', 'ka'];
  const isKaProduct = name.endsWith('Ka') || (name === level && swath === 'FS' && swaths.includes('HS'));
  return [isKaProduct || swath === 'MS' || swath === 'HS' ? 'ka' : 'ku'];
}
