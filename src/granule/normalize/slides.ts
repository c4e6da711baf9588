/**
 * Finds profiles that were slid along the range, as gpm_api's `extract_dataset_above_bin` slides them. A bin's
 * height follows from its number, so every height would be wrong, and the bins that were pushed out are lost.
 */
import type { Band } from '../product.js';
import { RADIANS } from '../source.js';
import { arrangeField, readScans } from './axes.js';
import type { BinAxis } from './bins.js';
import type { Doubt } from './checks.js';
import { decode, encodingOf } from './encoding.js';
import type { FieldReader } from './field.js';
import { median, ownTerrain, peakBinOf, type SampledRay, shareOf, statedPeaks, valuesAt } from './sample.js';
import type { StoredSwath } from './stored-swath.js';

/** Three accounts of where a ray's surface lies, in bins from 1. */
interface Surface {
  /** The profile's strongest bin. */
  peak: number;
  /** `binRealSurface` or `binEchoPeak`, which a tool may have updated or left. NaN if the file lacks it. */
  stated: number;
  /** From the granule's own terrain. */
  terrain: number;
  /** See `SampledRay`. */
  padding: SampledRay['padding'];
}

const LEAST_RAYS = 8;
/** In bins. Surfaces that are this far apart by one account are apart by all. */
const APART = 3;
/** In degrees. Further from nadir than this, the sea's echo is broad and its peak wanders. */
const SLANTED = 12;
/** In bins. Level 1B goes on for at least this many beyond the surface. */
const LEAST_TAIL = 3;

/** `isSuspect` allows a look at `height`, which is as large as the profiles. */
export function slidProfiles(
  stored: StoredSwath,
  bins: BinAxis,
  rays: SampledRay[],
  band: Band | undefined,
  isSuspect: boolean,
): Doubt | undefined {
  const surfaces = surfacesOf(stored, bins, rays, band);
  const slid = (sign: string): string =>
    `its profiles seem to have been slid along the range, for ${sign}; use the profiles as the archive has them`;
  const proof =
    (stored.level === '1B' ? endAtSurface(surfaces, bins) : undefined) ??
    alignedAsStated(surfaces) ??
    paddedAsSlid(surfaces) ??
    (stored.level === '2A' && isSuspect ? shiftedHeights(stored, bins, rays) : undefined);
  if (proof) return { reason: slid(proof) };
  const sign = alignedPeaks(surfaces) ?? laggingPeaks(surfaces, band);
  return sign ? { reason: slid(sign), excuse: 'archive' } : undefined;
}

/** Over the sea a slide is too short to show. This tells whether rays from elsewhere should be looked at. */
export function hintsAtSlide(stored: StoredSwath, rays: SampledRay[]): boolean {
  const slanted = rays.filter(({ zenith }) => Math.abs(zenith) > SLANTED);
  const isSame = (bins: number[]): boolean =>
    bins.length > LEAST_RAYS && bins.every((bin) => bin === bins[0]);
  return (
    rays.some(({ padding }) => padding.top + padding.bottom > 0) ||
    isSame(slanted.map(peakBinOf)) ||
    isSame(statedPeaks(stored, slanted, 'ku'))
  );
}

function surfacesOf(
  stored: StoredSwath,
  bins: BinAxis,
  rays: SampledRay[],
  band: Band | undefined,
): Surface[] {
  const stated = statedPeaks(stored, rays, band ?? 'ku');
  const terrain = valuesAt(rays, ownTerrain(stored, bins.count).readBins);
  return rays.map((ray, at) => ({
    peak: peakBinOf(ray),
    stated: stated[at],
    terrain: Math.min(bins.count, terrain[at]),
    padding: ray.padding,
  }));
}

function endAtSurface(surfaces: Surface[], { count }: BinAxis): string | undefined {
  return shareOf(surfaces, ({ peak }) => peak > count - LEAST_TAIL) > 0.5
    ? 'they end at their surface echo'
    : undefined;
}

/** A tool that slides the profiles slides `height` with them. Heights above the ground differ by no whole bins. */
function shiftedHeights(stored: StoredSwath, bins: BinAxis, rays: SampledRay[]): string | undefined {
  const middle = stored.lengths.bin >> 1;
  const bin = bins.first + bins.step * middle;
  const heights = valuesAt(rays, heightReader(stored, middle));
  const offsets = valuesAt(rays, stored.geometry('offset'));
  const { binSize } = ownTerrain(stored, bins.count);
  const shifts = rays
    .map(
      ({ zenith }, at) =>
        (heights[at] / Math.cos(zenith * RADIANS) - offsets[at]) / binSize + bin - bins.count,
    )
    .filter(Number.isFinite);
  const isWhole = shareOf(shifts, (shift) => Math.abs(shift - Math.round(shift)) < 0.2) > 0.95;
  return isWhole && shifts.length >= LEAST_RAYS && shifts.some((shift) => Math.abs(shift) > 0.5)
    ? 'its variable `height` no longer fits their bin numbers'
    : undefined;
}

/** Reads `height` at one index of the file's range axis. */
function heightReader(stored: StoredSwath, index: number): FieldReader | undefined {
  const variable = stored.variable('PRE/height');
  const arranged = variable && arrangeField(variable, ['scan', 'ray', 'bin'], stored.profiles);
  if (!arranged) return undefined;
  const encoding = encodingOf(variable, 'height', (reason) => stored.fail(reason));
  const { ray: raysPerScan } = stored.lengths;
  return (scans) => {
    const { values, strides } = readScans(arranged, scans);
    const picked = Float64Array.from(
      { length: (scans[1] - scans[0]) * raysPerScan },
      (_, ray) =>
        values[
          Math.floor(ray / raysPerScan) * strides.scan +
            (ray % raysPerScan) * strides.ray +
            index * strides.bin
        ],
    );
    return decode(picked, encoding, new Float32Array(picked.length));
  };
}

/** The file's own surface bin is the same on every ray, though the terrain is not. */
function alignedAsStated(surfaces: Surface[]): string | undefined {
  const known = surfaces.filter(({ stated }) => Number.isFinite(stated));
  const bin = known[0]?.stated;
  if (!known.every(({ stated }) => stated === bin)) return undefined;
  const terrains = known
    .map(({ terrain }) => terrain)
    .filter(Number.isFinite)
    .sort((one, other) => one - other);
  const relief = terrains[terrains.length - LEAST_RAYS / 2] - terrains[LEAST_RAYS / 2 - 1];
  const isPartlyPadded = new Set(known.map(({ padding }) => padding.top > 0)).size === 2;
  return known.length >= LEAST_RAYS && (relief >= APART || isPartlyPadded)
    ? `every ray's surface is in bin ${bin}, whatever its terrain`
    : undefined;
}

/** Missing values at one end of the profiles may be a mask. They are a slide's if the surface has moved as far. */
function paddedAsSlid(surfaces: Surface[]): string | undefined {
  const votes = (slideOf: (surface: Surface) => number, witness: 'stated' | 'terrain'): boolean => {
    // The terrain tells a surface's bin less exactly than the file's own bin does.
    const padded = surfaces.filter((each) => Math.abs(slideOf(each)) >= (witness === 'stated' ? 1 : APART));
    const isExplained = (each: Surface): boolean => {
      const lag = each.peak - each[witness];
      return Math.abs(lag - slideOf(each)) < Math.abs(lag);
    };
    return padded.length >= LEAST_RAYS && shareOf(padded, isExplained) > 0.6;
  };
  const slides = [({ padding }: Surface) => padding.top, ({ padding }: Surface) => -padding.bottom];
  return slides.some((slideOf) => votes(slideOf, 'stated') || votes(slideOf, 'terrain'))
    ? 'they are padded with as many missing bins as their surface echo has moved'
    : undefined;
}

/** The echo peaks in one bin, though the file's surface bin, or else its terrain, varies. */
function alignedPeaks(surfaces: Surface[]): string | undefined {
  const witness = surfaces.some(({ stated }) => Number.isFinite(stated)) ? 'stated' : 'terrain';
  const [bin, usual] = [
    median(surfaces.map(({ peak }) => peak)),
    median(surfaces.map((each) => each[witness])),
  ];
  const apart = surfaces.filter((each) => Math.abs(each[witness] - usual) >= APART);
  const isAligned = shareOf(apart, ({ peak }) => Math.abs(peak - bin) <= 1) > 0.6;
  return apart.length >= LEAST_RAYS && isAligned
    ? `their surface echoes lie in bin ${bin}, whatever the terrain`
    : undefined;
}

/** The echo peaks a steady number of bins from where the file says. In Ka, rain above may outshine the surface. */
function laggingPeaks(surfaces: Surface[], band: Band | undefined): string | undefined {
  const lags = surfaces.map(({ peak, stated }) => peak - stated).filter(Number.isFinite);
  const lag = median(lags);
  const countOf = (wanted: number): number => lags.filter((each) => each === wanted).length;
  const isSteady = shareOf(lags, (each) => Math.abs(each - lag) <= 1) > 0.5;
  if (!isSteady || countOf(lag) <= 2 * countOf(0) + LEAST_RAYS || (band !== 'ku' && lag < -2 * APART))
    return undefined;
  return `their surface echoes lie ${Math.abs(lag)} bin${Math.abs(lag) > 1 ? 's' : ''} ${lag > 0 ? 'below' : 'above'} where the file says`;
}
