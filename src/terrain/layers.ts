/** Tells by their names the layers that come with a DEM, on its grid, and do not hold its heights. */
import { plainName } from './names.js';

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

/** Users' own words, which count at the start of a name too. */
const WORDS: Record<string, RegExp> = {
  'the geoid': /^(geoid|undulation)$/,
  'shaded relief': /^(hillshade|hillshading|shade|shaded|shadedrelief)$/,
  'slopes or their like': /^(slope|aspect|curvature|roughness|ruggedness|tpi|tri|twi)$/,
  'height errors': /^(error|uncertainty)$/,
  'a mask': /^(mask|landmask|watermask|landcover)$/,
};

const HEIGHT_WORD = /^(dem|dsm|dtm|elev|elevation|height|heights|surface|topo)$/;
/** GEBCO and ETOPO put theirs before the corners. */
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
