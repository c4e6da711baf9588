/** Checks that decoded values can be a radar's. The checks know no format, so they also catch forms that nobody foresaw. */

import { clearAirBins } from '../../routine/batch.js';
import { POWER_CODES } from '../../routine/profile.js';
import { METRES_PER_DEGREE } from '../../terrain/grid.js';
import { isAltitude } from '../geometry.js';
import type { Band } from '../product.js';
import { RADIANS, wrapDegrees } from '../source.js';
import { ALL_BINS, type BinAxis, spanOf } from './bins.js';
import {
  median,
  ownTerrain,
  peakBinOf,
  peakOf,
  type SampledRay,
  shareOf,
  statedPeaks,
  valuesAt,
} from './sample.js';
import type { Per, StoredSwath } from './stored-swath.js';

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
/** In dB. Ka's surface echo is about 16 weaker than Ku's. */
const MOST_KA_EXCESS = 5;

/** What is wrong with most of the rays, if anything. */
export function doubtOf(stored: StoredSwath, rays: SampledRay[], band: Band | undefined): Doubt | undefined {
  if (rays.length === 0) return undefined;
  const reason = impossibleValues(stored, rays) ?? exchangedBands(stored, rays, band);
  if (reason) return { reason };
  const absent = absentSurface(stored, rays, band);
  if (absent) return absent;
  const oddity = terrainInKilometres(stored, rays) ?? strayBeams(stored, rays);
  return oddity ? { reason: oddity, excuse: 'archive' } : undefined;
}

function exchangedBands(stored: StoredSwath, rays: SampledRay[], band: Band | undefined): string | undefined {
  if (stored.lengths.band === 1) return undefined;
  const excess = median(rays.map((ray) => ray.otherPeak - peakOf(ray))) * (band === 'ku' ? 1 : -1);
  if (!(excess > MOST_KA_EXCESS)) return undefined;
  return "its Ka echoes are stronger than its Ku's, so the bands seem exchanged; name them in `radar_frequency`";
}

function absentSurface(stored: StoredSwath, rays: SampledRay[], band: Band | undefined): Doubt | undefined {
  const binCount = rays[0].profile.length;
  const { readBins, binSize } = ownTerrain(stored, binCount);
  const surfaces = valuesAt(rays, readBins);
  const least =
    stored.level === '2A'
      ? rays.map(() => SURFACE_ECHO[band ?? 'ka'])
      : valuesAt(rays, stored.field('Receiver/noisePower', 'ray', 0, POWER_CODES)).map(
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
    return { reason: `${lack}: the range bins seem reversed; turn them back, or number them in \`range\`` };
  }
  if (absent <= 0.5) return undefined;
  const causes = 'the clutter was masked, the bins were shifted, or its terrain is far off';
  const rain = band === 'ka' ? 'rain has absorbed it, ' : '';
  return {
    reason: `${lack}: ${rain}${causes}; use the profiles as the archive has them`,
    excuse: band === 'ka' ? 'weather' : 'archive',
  };
}

function terrainInKilometres(stored: StoredSwath, rays: SampledRay[]): string | undefined {
  const binCount = rays[0].profile.length;
  const { readHeights, binSize } = ownTerrain(stored, binCount);
  const fits = (height: number, at: number): boolean =>
    height > 2 * PEAK_SLACK && Math.abs(height - (binCount - peakBinOf(rays[at])) * binSize) < PEAK_SLACK;
  const heights = valuesAt(rays, readHeights).map((kilometres) => 1000 * kilometres);
  if (stored.level === '1B' || shareOf(heights, fits) < 0.25) return undefined;
  return 'its elevation seems to be in kilometres; state its units';
}

/** Names the first quantity that is out of all bounds on most of the rays. */
function impossibleValues(stored: StoredSwath, rays: SampledRay[]): string | undefined {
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

/** From one footprint to the next, the zenith angle changes by this many degrees a metre, to a factor of five. */
const [ZENITH_SLOPE, SLOPE_FACTOR] = [1.5e-4, 5];
/** In metres. Footprints lie about 5 km apart, or a few times that if rays were skipped. */
const [LEAST_SPACING, MAX_SPACING] = [500, 30_000];
const LEAST_PAIRS = 8;

/** Returns a doubt if the zenith angles do not change along a scan as its footprints require. */
function strayBeams(stored: StoredSwath, rays: SampledRay[]): string | undefined {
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
  return `the zenith angles do not fit the footprints: ${cause}; state the units and name the dimensions`;
}

/** Names the optional variables that would have changed some bottoms, and that are absent, or fill on all of `rays`. */
export function lackWarnings(
  stored: StoredSwath,
  rays: SampledRay[],
  band: Band,
  isClutterWeakened: boolean,
): string[] {
  if (rays.length === 0) return [];
  const blocks = [...new Set(rays.map(({ scans }) => scans))];
  const holds = (path: string, per: Per, isValid: (value: number) => boolean): boolean => {
    const read = stored.field(path, per, stored.bandIndexOf(band));
    return blocks.some((scans) => read?.(scans).some(isValid));
  };
  const hasNoise =
    stored.level === '1B' ||
    isClutterWeakened ||
    (statedPeaks(stored, rays, band).some(Number.isFinite) &&
      holds('PRE/snRatioAtRealSurface', 'ray', Number.isFinite));
  const hasRange =
    (stored.level === '1B' && stored.variable('VertLocate/scRangeEllipsoid')) ||
    holds(
      stored.variable('navigation/dprAlt') ? 'navigation/dprAlt' : 'navigation/scAlt',
      'scan',
      isAltitude,
    );
  return [
    !hasNoise &&
      'without PRE/binRealSurface and PRE/snRatioAtRealSurface the noise is estimated, less well, from clear air, ' +
        'which moves about one bottom in six',
    !hasRange &&
      "without navigation/dprAlt in metres the satellite's altitude is estimated, which moves a few bottoms",
    !stored.variable('scanStatus/dataQuality') &&
      'without scanStatus/dataQuality any scans that the archive marks as bad get bottoms like the others',
  ].filter((warning) => warning !== false);
}

/** Half of clear air lies above the noise, and so has a value. */
const LEAST_CLEAR_SHARE = 0.3;
/** In dB. Steps of twice this move a few bottoms in a hundred by more than a bin. */
const COARSEST_STEP = 0.25;

/** Refuses profiles that lack the clear air from which their noise is told. Without it, up to one bottom in seven moves by more than a bin. */
export function requireClearAir(stored: StoredSwath, bins: BinAxis, rays: SampledRay[]): void {
  const [first, end] = clearAirBins(bins.count);
  const [top] = spanOf(stored, bins);
  if (top > first + 1) {
    stored.fail(
      `its range bins are cut to start at ${top}, but its noise is told from bins ${first + 1} to ${end}; ${ALL_BINS}`,
    );
  }
  const held = rays.reduce(
    (sum, { profile }) => sum + profile.subarray(first, end).filter(Number.isFinite).length,
    0,
  );
  if (held < LEAST_CLEAR_SHARE * rays.length * (end - first)) {
    stored.fail(
      'its weak echoes seem to be masked, but its noise is told from them; save it again with no threshold',
    );
  }
}

export function packingWarnings({ profiles: { encoding, variable } }: StoredSwath): string[] {
  const step = Math.abs(encoding.scale);
  return !variable.element.isFloat && step > COARSEST_STEP && encoding.conversion === 1
    ? [`the reflectivity is packed in steps of ${step.toPrecision(2)} dB, which moves some bottoms`]
    : [];
}
