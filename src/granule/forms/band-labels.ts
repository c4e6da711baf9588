import type { Band } from '../product.js';
import type { StoredSwath } from './stored-swath.js';

const COORDINATES = ['radar_frequency', 'nfreq', 'frequency', 'freq', 'band'];

/** From a coordinate of names, frequencies or indexes. None if there is none, or it does not tell. */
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
