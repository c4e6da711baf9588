/** Tells from file names, in any letter case, which are grids, which are their sidecars, and which are other layers. */

import { FileError } from '../../errors.js';
import type { ByteSource } from '../../io/bytes.js';
import { baseName } from '../../io/text.js';

const PACKED = /\.(zip|gz)$/i;
const GRID = /\.(tiff?|hgts?|dem|bil|bsq|bip|flt|nc4?|grd|vrt|dt[0-2]|asc|img|sdat|rst)$|^hdr\.adf$/i;
/** These endings have other uses too, so only the content can tell. */
const AMBIGUOUS = /\.(asc|img|rst)$/i;
/** Such a file holds raw samples if a header has the same name. */
const BARE = /\.(dat|raw|bin|envi)$|^[^.]+$/i;
/** The files that say how to read a grid beside them. */
const SIDECAR = /\.(hdr|prj|aux\.xml|msk|wld|(tf|tiff?|bl|bil|pg|png)w|sgrd|rdc|ref|ige)$/i;
/** Other files that a pattern such as `gtopo/*` matches. */
const OTHER =
  /\.(stx|dmw|sch|src|num|dif|std|swb|err|ovr|aux|rrd|clr|qml|mgrd|dbf|cpg|gif|jpe?g|png|xml|kml|json|html?|txt|md|md5|pdf)$|^readme$/i;

/** The last part of a path in lower case, without `.zip` or `.gz`. */
export function plainName(name: string): string {
  return baseName(name).replace(PACKED, '').toLowerCase();
}

export function isHeader(name: string): boolean {
  return plainName(name).endsWith('.hdr');
}

export function isSidecar(name: string): boolean {
  // An Arc/Info grid is a folder of `.adf` files.
  return SIDECAR.test(plainName(name)) || /(?<!^hdr)\.adf$/.test(plainName(name));
}

/** Whether a file is neither a grid nor needed to read one. */
export function isBystander(name: string): boolean {
  return OTHER.test(plainName(name)) && !isSidecar(name);
}

/** Whether a file belongs with a DEM, not with granules. A netCDF file may be either. */
export function isDemName(name: string): boolean {
  return GRID.test(plainName(name)) || isSidecar(name) || /\.(zip|tar|tgz)(\.gz)?$/i.test(name);
}

export function isAmbiguous(name: string): boolean {
  return AMBIGUOUS.test(plainName(name));
}

/** What a sidecar is named after: `alps` for `alps.tfw`, and `alps.tif` for `alps.tif.aux.xml`. */
export function ownerOf(sidecar: string): string {
  const name = plainName(sidecar);
  return name.endsWith('.adf') ? 'hdr.adf' : name.replace(SIDECAR, '');
}

/** What a grid's sidecars may be named after. */
export function namesOf(grid: string): string[] {
  const name = plainName(grid);
  return [...new Set([name, name.replace(/\.[^.]*$/, '')])];
}

/** The sidecars of a GeoTIFF, for a place that cannot be listed. */
export function usualSidecars(grid: string): string[] {
  return [`${grid}.aux.xml`, `${grid}.msk`, `${grid.replace(/\.tiff?$/i, '')}.tfw`];
}

/** Of the files in a folder or a zip archive, those that may be grids or their sidecars. */
export function worthOpening(names: readonly string[]): Set<string> {
  const visible = names.filter((name) => !baseName(name).startsWith('.'));
  const headed = new Set(visible.filter(isHeader).map(ownerOf));
  const isGrid = (name: string): boolean =>
    GRID.test(plainName(name)) ||
    (/\.zip$/i.test(name) && !isBystander(name) && !isSidecar(name)) ||
    (BARE.test(plainName(name)) && namesOf(name).some((own) => headed.has(own)));
  const owners = new Set(visible.filter(isGrid).flatMap(namesOf));
  return new Set(
    visible.filter(
      (name) => isGrid(name) || isHeader(name) || (isSidecar(name) && owners.has(ownerOf(name))),
    ),
  );
}

/** The folder that a file is in, as the start of its path. A gzipped file stands where its archive does. */
function folderOf(name: string): string {
  return name.slice(0, name.length - baseName(name).length).replace(/[^/\\]*\.gz\/$/i, '');
}

/** Matches grids with the files that say how to read them. */
export class Sidecars {
  private readonly byOwner = new Map<string, ByteSource[]>();
  private readonly unclaimedHeaders = new Set<ByteSource>();

  add(sidecar: ByteSource): void {
    const owner = ownerOf(sidecar.name);
    this.byOwner.set(owner, [...(this.byOwner.get(owner) ?? []), sidecar]);
    if (isHeader(sidecar.name)) this.unclaimedHeaders.add(sidecar);
  }

  /** The sidecars in a grid's folder. A header may be zipped separately, so the one with the nearest path is taken. */
  of({ name }: ByteSource): ByteSource[] {
    const namesakes = namesOf(name).flatMap((owner) => this.byOwner.get(owner) ?? []);
    const headers = namesakes.filter((sidecar) => isHeader(sidecar.name));
    for (const header of headers) this.unclaimedHeaders.delete(header);
    return [
      ...headers
        .sort((one, other) => sharedStart(other.name, name) - sharedStart(one.name, name))
        .slice(0, 1),
      ...namesakes.filter((sidecar) => !isHeader(sidecar.name) && folderOf(sidecar.name) === folderOf(name)),
    ];
  }

  /** Fails if a header belongs to no grid, because its grid is then missing. */
  requireGrids(): void {
    const [orphan] = this.unclaimedHeaders;
    if (orphan) throw new FileError(orphan.name, 'its .DEM file is missing; put the two side by side');
  }
}

function sharedStart(one: string, other: string): number {
  let length = 0;
  while (length < one.length && one[length] === other[length]) length++;
  return length;
}

// A DEM often comes with other layers on the same grid, which hold no heights.

/** The endings of TanDEM-X, Copernicus, ASTER, ALOS, ArcticDEM, ETOPO, GMTED2010 and MERIT Hydro. */
const ENDINGS: Record<string, RegExp> = {
  'a count of observations': /^(cov|num|stk|count|matchtag)$/,
  'height errors': /^(hem|acm|err|std|stdev|stddev|mad)$/,
  'a mask': /^(com|lsm|wam|edm|flm|wbm|msk|att|swb|datamask|bitmask)$/,
  'a map of sources': /^(src|sid|tid|mindate|maxdate)$/,
  'an image': /^(amp|ql|browse|ortho)$/,
  'shaded relief': /^hs$/,
  'drainage data': /^(dir|acc|upa|upg|wth|hnd)$/,
};

/** Words in names that users give. These count at the start of a name too. */
const WORDS: Record<string, RegExp> = {
  'the geoid': /^(geoid|undulation)$/,
  'shaded relief': /^(hillshade|hillshading|shade|shaded|shadedrelief)$/,
  'slopes or their like': /^(slope|aspect|curvature|roughness|ruggedness|tpi|tri|twi)$/,
  'height errors': /^(error|uncertainty)$/,
  'a mask': /^(mask|landmask|watermask|landcover)$/,
};

const HEIGHT_WORD = /^(dem|dsm|dtm|elev|elevation|height|heights|surface|topo)$/;
/** GEBCO and ETOPO name their source maps before the corner coordinates, not at the end. */
const SOURCE_MAP = /(^|_)[st]id[_.]/;

/** Layers of heights that give way to another of their product, and how that one's name differs. */
const SECOND_CHOICES: [RegExp, string][] = [
  [/(?<=_gmted_)(min|max|med|dsc|bln)/, 'mea'],
  [/(?<=^etopo.*_)bed(?=\.)/, 'surface'],
  [/(?<=^etopo1_)bed/, 'ice'],
  [/(?<=^gebco.*)_sub_ice(_topo)?/, ''],
];

/** What a file or variable holds, if its name says that this is not heights. */
export function otherLayer(name: string): string | undefined {
  const plain = plainName(name);
  if (SOURCE_MAP.test(plain)) return 'a map of sources';
  if (/_am2\./.test(plain)) return 'an image';
  // Parts with digits give a place, a spacing or a version.
  const parts = plain
    .replace(/\.[^.]*$/, '')
    .replace(/(?<=_gmted_[a-z]{3})\d+/, '')
    .split(/[^\p{L}\d]+/u);
  const words = parts.filter((part) => /^\D+$/.test(part) && !/^(deg|degrees|percent|pct|m|mt)$/.test(part));
  const [first = '', last = ''] = [words[0], words.at(-1)];
  if (HEIGHT_WORD.test(last) && !/^(hillshade|geoid)$/.test(first)) return undefined;
  const among = (table: Record<string, RegExp>, word: string): string | undefined =>
    Object.keys(table).find((what) => table[what].test(word));
  return among(WORDS, last) ?? among(WORDS, first) ?? (last === parts[0] ? undefined : among(ENDINGS, last));
}

/** Whether it is named as a product's tiles are, so that its ending is no user's choice of words. */
export function isProductLayer(name: string): boolean {
  return (
    /[ns]\d\d.*[ew]\d{3}|\d\d[ns]\d{3}[ew]|^(etopo|gebco|setsm)|_v\d\.\d_/.test(plainName(name)) &&
    !/mask/i.test(plainName(name))
  );
}

/** Whether one of `plainNames` is the layer of the same product that a radar sees: its mean, or its ice surface. */
export function givesWay(name: string, plainNames: ReadonlySet<string>): boolean {
  const plain = plainName(name);
  return SECOND_CHOICES.some(
    ([part, better]) => part.test(plain) && plainNames.has(plain.replace(part, better)),
  );
}
