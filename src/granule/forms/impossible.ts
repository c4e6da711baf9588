import { POWER_CODES } from '../../routine/profile.js';
import { ownTerrain } from './own-terrain.js';
import { median, peakOf, type SampledRay, valuesAt } from './sample.js';
import type { StoredSwath } from './stored-swath.js';

/** Names the first quantity that is out of all bounds on most of the rays. */
export function impossibleValues(stored: StoredSwath, rays: SampledRay[]): string | undefined {
  const at = (path: string): number[] => valuesAt(rays, stored.field(path, 'ray', 0, POWER_CODES));
  const peaks = rays.map(peakOf);
  const heights = valuesAt(rays, ownTerrain(stored, rays[0].profile.length).readHeights);
  type Check = [what: string, values: number[], least: number, most: number, unit: string];
  const ofLevel: Check[] =
    stored.level === '2A'
      ? [['zFactorMeasured peaks at', peaks, -50, 150, 'dBZ']]
      : [
          ['echoPower peaks at', peaks, -140, -10, 'dBm'],
          ['noisePower is', at('Receiver/noisePower').map((power) => power / 100), -140, -70, 'dBm'],
          [
            'scRangeEllipsoid is',
            valuesAt(rays, stored.field('VertLocate/scRangeEllipsoid', 'ray', 0, 1)),
            2e5,
            8e5,
            'm',
          ],
        ];
  const checks: Check[] = [
    ...ofLevel,
    ['the zenith angle is', rays.map(({ zenith }) => zenith), -60, 60, 'degrees'],
    ['the latitude is', valuesAt(rays, stored.field('Latitude', 'ray')), -90, 90, 'degrees'],
    ['the longitude is', valuesAt(rays, stored.field('Longitude', 'ray')), -360, 360, 'degrees'],
    ['ellipsoidBinOffset is', valuesAt(rays, stored.geometry('offset')), -500, 500, 'm'],
    ['the height of its terrain is', heights, -5000, 14_000, 'm'],
  ];
  for (const [what, values, least, most, unit] of checks) {
    const impossible = values.filter((value) => value < least || value > most);
    if (2 * impossible.length <= values.length) continue;
    const typical = Number(median(impossible).toPrecision(4));
    return `${what} ${typical} ${unit}, which no radar gives; check its units, scale_factor and add_offset`;
  }
  return undefined;
}
