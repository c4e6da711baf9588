import { FileError } from '../errors.js';
import type { VariableFile } from '../hdf5/variable.js';
import { locate, type Place, SWATHS, searchPlaces, usualPlaces } from './forms/places.js';

export type Band = 'ku' | 'ka';
export type Level = '1B' | '2A';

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
  /** Of the swaths that the file holds, in order of preference. */
  places: Place[];
}

const RADAR_PRODUCT = /^(?:1B(?:Ku|Ka|PR)|2A(?:Ku|Ka|DPR|PR))(?!ENV)/;
const ACCEPTED = 'give a Level 1B or 2A granule of PR, Ku, Ka or DPR';

/** Goes by the file's content, never by its name. */
export function identify(file: VariableFile): Product {
  const fail = (reason: string): never => {
    throw new FileError(file.source.name, reason);
  };
  const entry = headerOf(file);
  const algorithm = entry('AlgorithmID') || entry('gpm_api_product').replaceAll('-', '');
  const name = RADAR_PRODUCT.exec(algorithm)?.[0];
  if (algorithm && !name)
    fail(`this is the product ${algorithm.slice(0, 40)}, with no radar profiles; ${ACCEPTED}`);

  const levels = (['1B', '2A'] as const).filter((level) => !name || name.startsWith(level));
  const { level, places } =
    findProfiles(file, levels) ?? fail(explainNoProfiles(file, name ? levels[0] : undefined));
  if (new Set(places.map(({ swath }) => swath)).size < places.length) {
    fail(
      `it holds the profiles of several granules, in ${places.length} groups; save each granule by itself`,
    );
  }
  const scanMode = SWATHS.find((swath) => swath === entry('ScanMode'));
  return {
    level,
    name: name ?? level,
    version: entry('ProductVersion')
      .replace(/^V?(?=\d(?!\d))/i, 'V0')
      .replace(/^V?(?=\d)/i, 'V'),

    places: places.map((place) => ({ ...place, swath: place.swath ?? scanMode })),
  };
}

/** The archive has one attribute of `key=value;` lines. OPeNDAP renames it, and gpm_api makes each line one. */
function headerOf(file: VariableFile): (key: string) => string {
  const names = file.attributeNames();
  const named = (key: string): string => {
    const name = names.find((each) => new RegExp(`(^|[._])${key}$`).test(each));
    return name === undefined ? '' : `${file.attribute(name) ?? ''}`;
  };
  const header = named('FileHeader');
  return (key) => (new RegExp(`\\b${key}\\s*=([^;\\n]*)`).exec(header)?.[1] ?? named(key)).trim();
}

function findProfiles(file: VariableFile, levels: Level[]): Pick<Product, 'level' | 'places'> | undefined {
  for (const find of [usualPlaces, searchPlaces]) {
    for (const level of levels) {
      const path = PROFILE_PATHS[level];
      const places = find(file, path);
      // The archive's other swaths are looked into only if they are wanted.
      if (places.some((place) => locate(file, place, path))) return { level, places };
    }
  }
  return undefined;
}

function explainNoProfiles(file: VariableFile, level: Level | undefined): string {
  const [place] = usualPlaces(file, PROFILE_PATHS['2A']);
  if (file.list().includes('depthBlindZone')) return `this is an output of mainlobe; ${ACCEPTED}`;
  if (level) {
    return `it lacks the variable ${place ? `${place.swath}/` : ''}${PROFILE_PATHS[level]}; order a subset that includes it`;
  }
  const swaths = place ? '' : `none of the swaths ${SWATHS.join(', ')}, and `;
  return `it has ${swaths}neither ${Object.values(PROFILE_PATHS).join(' nor ')}; ${ACCEPTED}`;
}
