/** Tells which product a file is, and finds its variables wherever a tool has put them. */
import { FileError, UsageError } from '../errors.js';
import type { VariableFile } from '../hdf5/variable.js';

export type Band = 'ku' | 'ka';
export type Level = '1B' | '2A';

/** The profiles of each level, from the swath's group. */
export const PROFILE_PATHS: Record<Level, string> = {
  '1B': 'Receiver/echoPower',
  '2A': 'PRE/zFactorMeasured',
};

/** The range bins of each level. The HS swath has half as many, twice as long. */
export const BIN_COUNTS: Record<Level, number> = { '1B': 260, '2A': 176 };

/** No file of a later version has been seen. */
export const LAST_SEEN_VERSION = 7;

export interface Product {
  level: Level;
  /** Such as `2AKu`. Only the level where the file has no header. */
  name: string;
  /** Such as `V07A`, or empty. */
  version: string;
  /** Where the file holds each of its swaths, in order of preference. */
  places: Place[];
}

const RADAR_PRODUCT = /^(?:1B(?:Ku|Ka|PR)|2A(?:Ku|Ka|DPR|PR))(?!ENV)/;
const ACCEPTED = 'give a Level 1B or 2A granule of PR, Ku, Ka or DPR';

/** Identifies a product by the file's content, never by its name. */
export function identify(file: VariableFile): Product {
  const fail = (reason: string): never => {
    throw new FileError(file.source.name, reason);
  };
  const entry = headerOf(file);
  const algorithm = entry('AlgorithmID') || entry('gpm_api_product').replaceAll('-', '');
  const name = RADAR_PRODUCT.exec(algorithm)?.[0];
  if (algorithm && !name)
    fail(`this is the product ${algorithm.slice(0, 40)}, with no radar profiles; ${ACCEPTED}`);
  // An output can hold profiles too. A granule that one was merged into still has its header.
  if (!algorithm && file.list().includes('depthBlindZone'))
    fail('this is an output of mainlobe, and a granule is needed; give the granule that it was made from');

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
export function headerOf(file: VariableFile): (key: string) => string {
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
  // The profiles may lie behind a link to another file. To list a link is a failure that names it.
  for (const name of file.list()) file.list(name);
  if (level) {
    return `it lacks the variable ${place ? `${place.swath}/` : ''}${PROFILE_PATHS[level]}; order a subset that includes it`;
  }
  const swaths = place ? '' : `none of the swaths ${SWATHS.join(', ')}, and `;
  return `it has ${swaths}neither ${Object.values(PROFILE_PATHS).join(' nor ')}; ${ACCEPTED}`;
}

/** The archive's swaths, in order of preference. */
const SWATHS: readonly string[] = ['FS', 'NS', 'MS', 'HS'];

/** Where the variables of one swath are. */
export interface Place {
  /** The archive's name for the swath, if the file's groups or names show it. */
  swath?: string;
  /** The group that holds the profiles, from the root. */
  home: readonly string[];
}

const ALIASES: Record<string, string | undefined> = { Latitude: 'lat', Longitude: 'lon' };
/** These bound the search, since groups can be linked in a circle. */
const [MAX_DEPTH, MAX_NAMES] = [4, 5000];

/** Tools join a path with `_`, `__` or `.`, and some change its case. */
const squeeze = (name: string): string => name.toLowerCase().replace(/[^a-z\d]/g, '');

/** The swaths that the root holds as the archive or OPeNDAP writes them, whether or not they have `path`. */
function usualPlaces(file: VariableFile, path: string): Place[] {
  const names = file.list();
  return SWATHS.flatMap((swath) => {
    if (names.includes(swath)) return [{ swath, home: [swath, path.split('/')[0]] }];
    return names.some((name) => name.startsWith(`${swath}_`)) ? [{ swath, home: [] }] : [];
  });
}

/** Every place that has a variable for `path`, such as `PRE/zFactorMeasured`. It reads every name in the file. */
function searchPlaces(file: VariableFile, path: string): Place[] {
  const places: Place[] = [];
  const homes: string[][] = [[]];
  let nameCount = 0;
  for (const home of homes) {
    const own = new Set(file.listOwn(home.join('/')));
    for (const name of file.list(home.join('/'))) {
      if (++nameCount > MAX_NAMES) return places;
      const words = [...home, name]
        .join('/')
        .toUpperCase()
        .split(/[^A-Z]/);
      const swath = SWATHS.find((each) => words.includes(each));
      if (spellings(swath, path).includes(squeeze(name))) places.push({ swath, home });
      else if (home.length < MAX_DEPTH && own.has(name)) homes.push([...home, name]);
    }
  }
  return places.sort((one, other) => SWATHS.indexOf(one.swath ?? '') - SWATHS.indexOf(other.swath ?? ''));
}

/** Where the file has what the archive keeps at `path` in the swath's group. The nearest to the profiles wins. */
export function locate(file: VariableFile, place: Place, path: string): string | undefined {
  return locations(file, place, path).next().value;
}

export function* locations(
  file: VariableFile,
  { swath, home }: Place,
  path: string,
): Generator<string, undefined> {
  const wanted = spellings(swath, path);
  const ownGroup = path.split('/').slice(0, -1);
  // The archive's own place comes first, which spares its files every other look.
  const groups = [[...home.slice(0, -1), ...ownGroup]];
  for (let depth = home.length; depth >= 0; depth--) {
    groups.push(home.slice(0, depth), [...home.slice(0, depth), ...ownGroup]);
  }
  for (const group of new Set(groups.map((names) => names.join('/')))) {
    const names = file.list(group);
    const name =
      names.find((each) => each === leafOf(path)) ?? names.find((each) => wanted.includes(squeeze(each)));
    if (name !== undefined) yield group ? `${group}/${name}` : name;
  }
}

export function leafOf(path: string): string {
  return path.slice(path.lastIndexOf('/') + 1);
}

function spellings(swath: string | undefined, path: string): string[] {
  const leaf = leafOf(path);
  return [path, leaf, ALIASES[leaf] ?? leaf].flatMap((name) => [name, `${swath ?? ''}${name}`]).map(squeeze);
}

export interface SwathChoice {
  /** `FS`, `NS`, `MS` or `HS`. By default the first of them that holds data. */
  swath?: string;
  /** By default Ku, where the file has both. */
  band?: Band;
}

/** The choice in its usual letter case. */
export function checkChoice(choice: { swath?: string; band?: string }): SwathChoice {
  const [swath, band] = [choice.swath?.toUpperCase(), choice.band?.toLowerCase()];
  if (swath !== undefined && !SWATHS.includes(swath)) {
    throw new UsageError(`the swath must be one of ${SWATHS.join(', ')}, not ${choice.swath}`);
  }
  if (band !== undefined && band !== 'ku' && band !== 'ka') {
    throw new UsageError(`the band must be ku or ka, not ${choice.band}`);
  }
  return { swath, band };
}
