/** Asks whether decoded values can be a radar's. It knows no format, so it also catches forms that nobody foresaw. */
import { POWER_CODES } from '../../routine/profile.js';
import type { Band } from '../product.js';
import { impossibleValues } from './impossible.js';
import { ownTerrain } from './own-terrain.js';
import { median, peakBinOf, peakOf, type SampledRay, shareOf, valuesAt } from './sample.js';
import type { StoredSwath } from './stored-swath.js';
import { strayBeams } from './stray-beams.js';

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
