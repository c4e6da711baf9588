/** Asks whether decoded values can be a radar's. It knows no format, so it also catches forms that nobody foresaw. */
import { METRES_PER_DEGREE } from '../../terrain/grid.js';
import type { Band } from '../product.js';
import { RADIANS, wrapDegrees } from '../source.js';
import { ownTerrain } from './own-terrain.js';
import { median, peakBinOf, peakOf, type SampledRay, shareOf, valuesAt } from './sample.js';
import type { StoredSwath } from './stored-swath.js';

export interface Doubt {
  reason: string;
  /** What else than a wrong reading could explain it: the weather, or a fault of the archive's own. */
  excuse?: 'weather' | 'archive';
}

/** An echo this strong can be the surface's: in dBZ, and in Level 1B in dB above the noise. */
const SURFACE_ECHO = { ku: 30, ka: 20, aboveNoise: 8 };
/** In metres. The routine itself finds the surface this far from terrain that is wrong. */
const SURFACE_REACH = 3500;
/** In metres. The strongest bin mostly lies this near to the terrain. */
const PEAK_SLACK = 300;
/** From one footprint to the next, the zenith angle changes by this many degrees a metre, to a factor of five. */
const [ZENITH_SLOPE, SLOPE_FACTOR] = [1.5e-4, 5];
/** In metres. Footprints lie about 5 km apart, or a few times that if rays were skipped. */
const [LEAST_SPACING, MAX_SPACING] = [500, 30_000];
const LEAST_PAIRS = 8;
const UNIT_OR_PACKING = 'check its units, scale_factor and add_offset';

/** What is wrong with most of the rays, if anything. */
export function doubtOf(stored: StoredSwath, rays: SampledRay[], band: Band | undefined): Doubt | undefined {
  if (rays.length === 0) return undefined;
  return (
    impossibleValues(stored, rays) ??
    absentSurface(stored, rays, band) ??
    terrainInKilometres(stored, rays) ??
    strayBeams(stored, rays)
  );
}

function impossibleValues(stored: StoredSwath, rays: SampledRay[]): Doubt | undefined {
  const at = (path: string): number[] => valuesAt(rays, stored.field(path, 'ray', 0, -20_000));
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
    return {
      reason: `${what} ${typical} ${unit}, which no radar gives; ${UNIT_OR_PACKING}`,
    };
  }
  return undefined;
}

function absentSurface(stored: StoredSwath, rays: SampledRay[], band: Band | undefined): Doubt | undefined {
  const binCount = rays[0].profile.length;
  const { readBins, binSize } = ownTerrain(stored, binCount);
  const surfaces = valuesAt(rays, readBins);
  const least =
    stored.level === '2A'
      ? rays.map(() => SURFACE_ECHO[band ?? 'ka'])
      : valuesAt(rays, stored.field('Receiver/noisePower', 'ray', 0, -20_000)).map(
          (noise) => noise / 100 + SURFACE_ECHO.aboveNoise,
        );
  const reach = SURFACE_REACH / binSize;
  const hasEchoNear = (at: number, bin: number): boolean =>
    rays[at].profile
      .subarray(Math.max(0, bin - reach), Math.max(0, bin + reach))
      .some((value) => value >= least[at]);
  const absent = shareOf(surfaces, (bin, at) => !Number.isNaN(bin + least[at]) && !hasEchoNear(at, bin));
  // Rain can pass for the surface's echo, but not put the strongest bin of most rays at the top of the profile.
  const mirrored = shareOf(surfaces, (bin, at) => {
    const [peak, mirror] = [peakBinOf(rays[at]), binCount + 1 - bin];
    return Math.abs(peak - mirror) < Math.min(reach, Math.abs(peak - bin) - reach) && hasEchoNear(at, peak);
  });
  const lack = 'most rays have no surface echo where the geometry puts it';
  if (mirrored > 0.5) {
    return {
      reason: `${lack}: the range bins seem reversed; turn them back, or number them in \`range\``,
    };
  }
  if (absent <= 0.5) return undefined;
  const causes = 'the clutter was masked, the bins were shifted, or its terrain is far off';
  const rain = band === 'ka' ? 'rain has absorbed it, ' : '';
  return {
    reason: `${lack}: ${rain}${causes}; use the profiles as the archive has them`,
    excuse: band === 'ka' ? 'weather' : 'archive',
  };
}

function terrainInKilometres(stored: StoredSwath, rays: SampledRay[]): Doubt | undefined {
  const binCount = rays[0].profile.length;
  const { readHeights, binSize } = ownTerrain(stored, binCount);
  const fits = (height: number, at: number): boolean =>
    height > 2 * PEAK_SLACK && Math.abs(height - (binCount - peakBinOf(rays[at])) * binSize) < PEAK_SLACK;
  const heights = valuesAt(rays, readHeights).map((kilometres) => 1000 * kilometres);
  if (stored.level === '1B' || shareOf(heights, fits) < 0.25) return undefined;
  return { reason: 'its elevation seems to be in kilometres; state its units', excuse: 'archive' };
}

function strayBeams(stored: StoredSwath, rays: SampledRay[]): Doubt | undefined {
  const [latitude, longitude] = ['Latitude', 'Longitude'].map((path) =>
    valuesAt(rays, stored.field(path, 'ray')),
  );
  let [pairs, metres, degrees] = [0, 0, 0];
  for (let at = 1; at < rays.length; at++) {
    const [{ index, scans, zenith }, before] = [rays[at], rays[at - 1]];
    if (scans !== before.scans || index !== before.index + 1 || index % stored.lengths.ray === 0) continue;
    const east = wrapDegrees(longitude[at] - longitude[at - 1]) * Math.cos(latitude[at] * RADIANS);
    const spacing = METRES_PER_DEGREE * Math.hypot(east, latitude[at] - latitude[at - 1]);
    if (spacing < MAX_SPACING)
      [pairs, metres, degrees] = [pairs + 1, metres + spacing, degrees + Math.abs(zenith - before.zenith)];
  }
  const ratio = degrees / metres / ZENITH_SLOPE;
  const isCrowded = metres / pairs < LEAST_SPACING;
  const fits = !isCrowded && ratio > 1 / SLOPE_FACTOR && ratio < SLOPE_FACTOR;
  // Two rays may lie either side of nadir.
  if (pairs < LEAST_PAIRS || stored.lengths.ray < 3 || fits) return undefined;
  const cause = isCrowded
    ? 'the latitudes and longitudes seem to be in radians'
    : 'the angles seem to be in radians, or the scans and rays exchanged';
  return {
    reason: `the zenith angles do not fit the footprints: ${cause}; state the units and name the dimensions`,
    excuse: 'archive',
  };
}
