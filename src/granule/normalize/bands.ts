/** Tells Ku from Ka: by what the file says, and where a cut has lost that, by the echoes. */
import type { Band, Product } from '../product.js';
import { clearAirOf, median, peakOf, type SampledRay } from './sample.js';
import type { StoredSwath } from './stored-swath.js';

/** In degrees. Only Ku looks further from nadir, but for Ka in Level 2A from V07. */
const INNER_ZENITH = 9;
const OUTER_ZENITH = 10;
/** In dBZ, from V07. Beyond the inner swath the surface peaks near 46 in Ku and 30 in Ka. */
const [MOST_KA_PEAK, LEAST_KU_PEAK] = [34, 41];
/** Within it, the weakest value of clear air is 7 to 9 in Ku, and 10 to 13 in Ka. */
const [MOST_KU_FLOOR, LEAST_KA_FLOOR] = [9.2, 9.8];

/** The bands of a swath, if the file says. With two, its profiles have an axis for them. */
export function statedBands(
  stored: StoredSwath,
  { name, level }: Product,
  swath: string | undefined,
): Band[] | undefined {
  if (stored.lengths.band === 2) return ['ku', 'ka'];
  if (name.endsWith('Ka') || swath === 'MS' || swath === 'HS') return ['ka'];
  if (/Ku$|[12][AB]PR$/.test(name) || swath === 'NS' || (swath === 'FS' && level === '1B')) return ['ku'];
  const labelled = stored.bandLabels();
  return labelled.length === 1 ? labelled : undefined;
}

/** Guesses the one band of a file that does not name it. The echoes count for more than the user's `wanted`. */
export function guessBand(
  stored: StoredSwath,
  product: Product,
  { rays, isClutterWeakened, wanted }: { rays: SampledRay[]; isClutterWeakened: boolean; wanted?: Band },
): { band: Band; warning?: string } {
  const unnamed = 'the file does not say which band it holds';
  const band = bandOfEchoes(rays, isClutterWeakened) ?? wanted;
  if (band)
    return { band, warning: band === 'ka' && !wanted ? `${unnamed}; its echoes are Ka's` : undefined };
  if (product.name === '2ADPR')
    stored.fail('it is one band of DPR, but does not say which; choose the band, ku or ka');
  // Of the products of one band, only Ka has an HS swath.
  if (product.places.some(({ swath }) => swath === 'HS')) return { band: 'ka' };
  return { band: 'ku', warning: `${unnamed}; it is taken for Ku, unless you choose the band` };
}

/** Returns nothing if the echoes do not show the band. */
function bandOfEchoes(rays: SampledRay[], isClutterWeakened: boolean): Band | undefined {
  const outer = rays.filter(({ zenith }) => Math.abs(zenith) > OUTER_ZENITH);
  if (!isClutterWeakened) return outer.length > 0 ? 'ku' : undefined;
  const peak = median(outer.map(peakOf));
  const floor = median(
    rays.filter(({ zenith }) => Math.abs(zenith) < INNER_ZENITH).map((ray) => Math.min(...clearAirOf(ray))),
  );
  if (peak > LEAST_KU_PEAK || floor < MOST_KU_FLOOR) return 'ku';
  // A calm sea is weak in Ku too, so weak peaks alone do not tell.
  return floor > LEAST_KA_FLOOR && !(peak > MOST_KA_PEAK) ? 'ka' : undefined;
}

const COORDINATES = ['radar_frequency', 'nfreq', 'frequency', 'freq', 'band'];

/** Reads the bands from a coordinate of names, frequencies or indexes. The list is empty if no coordinate tells. */
export function readBandLabels(stored: StoredSwath): Band[] {
  for (const path of stored.coordinates('band', COORDINATES)) {
    const names = stored.file.text(path)?.toLowerCase().match(/k[ua]/g);
    const variable = stored.file.variable(path);
    const numbers = variable?.shape.every((length) => length <= 2) ? [...variable.read()] : [];
    const bands = (names as Band[] | null | undefined) ?? bandsOfNumbers(numbers);
    if (bands.length > 0) return bands;
  }
  return [];
}

function bandsOfNumbers(numbers: number[]): Band[] {
  // Ka has the higher frequency and the higher index.
  if (numbers.length === 2) return numbers[0] > numbers[1] ? ['ka', 'ku'] : ['ku', 'ka'];
  // 13.6 or 35.5 GHz, in any unit. An index of 1 may count from 0 or from 1.
  const digits = numbers.join().replace('.', '');
  return /^(0$|1[34])/.test(digits) ? ['ku'] : /^(2$|3[56])/.test(digits) ? ['ka'] : [];
}
