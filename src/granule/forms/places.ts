/** Finds variables wherever a tool has put them: in the archive's groups, flattened, or merged into one. */
import type { VariableFile } from '../../hdf5/variable.js';

/** In the order in which they are preferred. */
export const SWATHS: readonly string[] = ['FS', 'NS', 'MS', 'HS'];

/** Where the variables of one swath are. */
export interface Place {
  /** The archive's name for the swath, if the file's groups or names show it. */
  swath?: string;
  /** The group that holds the profiles, from the root. */
  home: readonly string[];
}

const ALIASES: Record<string, string | undefined> = { Latitude: 'lat', Longitude: 'lon' };
/** Bound the search, since groups can be linked in a circle. */
const [MAX_DEPTH, MAX_NAMES] = [4, 5000];

/** Tools join a path with `_`, `__` or `.`, and some change its case. */
const squeeze = (name: string): string => name.toLowerCase().replace(/[^a-z\d]/g, '');

/** The swaths that the root holds as the archive or OPeNDAP writes them, whether or not they have `path`. */
export function usualPlaces(file: VariableFile, path: string): Place[] {
  const names = file.list();
  return SWATHS.flatMap((swath) => {
    if (names.includes(swath)) return [{ swath, home: [swath, path.split('/')[0]] }];
    return names.some((name) => name.startsWith(`${swath}_`)) ? [{ swath, home: [] }] : [];
  });
}

/** Every place that has a variable for `path`, such as `PRE/zFactorMeasured`. It reads every name in the file. */
export function searchPlaces(file: VariableFile, path: string): Place[] {
  const places: Place[] = [];
  const homes: string[][] = [[]];
  let nameCount = 0;
  for (const home of homes) {
    for (const name of file.list(home.join('/'))) {
      if (++nameCount > MAX_NAMES) return places;
      const words = [...home, name]
        .join('/')
        .toUpperCase()
        .split(/[^A-Z]/);
      const swath = SWATHS.find((each) => words.includes(each));
      if (spellings(swath, path).includes(squeeze(name))) places.push({ swath, home });
      else if (home.length < MAX_DEPTH) homes.push([...home, name]);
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
