/** Works out what a file's swath is, and checks that it can be believed. */
import type { VariableFile } from '../../hdf5/variable.js';
import type { Band, Place, Product } from '../product.js';
import { expectOpening, Swath } from '../swath.js';
import { guessBand, statedBands } from './bands.js';
import { checkCut, hasLongBins, placeBins } from './bins.js';
import { type Doubt, doubtOf, lackWarnings, packingWarnings, requireClearAir } from './checks.js';
import { convertedProfiles, isPlain } from './profiles.js';
import { type SampledRay, takeSample } from './sample.js';
import { hintsAtSlide, slidProfiles } from './slides.js';
import { StoredSwath } from './stored-swath.js';
import { type Weakening, weakeningOf } from './weakened.js';

/** Returns nothing if the swath lacks the `wanted` band. */
export function openSwath(
  file: VariableFile,
  product: Product,
  place: Place,
  wanted?: Band,
): Swath | undefined {
  const stored = new StoredSwath(file, place, product.level);
  const named = place.swath ?? swathOfAxes(stored);
  const stated = statedBands(stored, product, named);
  if (wanted && stated && !stated.includes(wanted)) return undefined;
  const bandIndex = stated?.length === 2 && wanted === 'ka' ? 1 : 0;
  expectOpening(stored);
  const bins = checkCut(stored, placeBins(stored, named === 'HS'));
  const sample = takeSample(stored, bins, bandIndex);
  const { rays } = sample;
  const isConverted = !isPlain(stored, bins, sample);

  let wide: SampledRay[] | undefined;
  const wideRays = (): SampledRay[] => (wide ??= takeSample(stored, bins, bandIndex, true).rays);
  const statedBand = stated?.[bandIndex];

  // The first scans alone may be odd, so scans from all along the swath must confirm a doubt.
  const isSuspect = isConverted || hintsAtSlide(stored, rays);
  const valueDoubt = doubtOf(stored, rays, statedBand) && doubtOf(stored, wideRays(), statedBand);
  const slideDoubt = (): Doubt | undefined =>
    isSuspect || slidProfiles(stored, bins, rays, statedBand, false)
      ? slidProfiles(stored, bins, wideRays(), statedBand, isSuspect)
      : undefined;
  const doubt = valueDoubt ?? slideDoubt();
  if (doubt && (!doubt.excuse || (doubt.excuse === 'archive' && isConverted))) stored.fail(doubt.reason);
  const warnings = doubt ? [`the bottoms may be wrong, since ${doubt.reason}`] : [];

  const weakeningIn = (some: SampledRay[]): Weakening =>
    weakeningOf(stored, product, named, statedBand, some);
  let weakening = product.level === '2A' ? weakeningIn(rays) : { isWeakened: false };
  if (weakening.warning) weakening = weakeningIn(wideRays());
  if (weakening.warning) warnings.push(weakening.warning);
  const isClutterWeakened = weakening.isWeakened;
  if (product.level === '2A' && isConverted) {
    const hasSurfaceNoise =
      stored.variable('PRE/binRealSurface') && stored.variable('PRE/snRatioAtRealSurface');
    if (isClutterWeakened || !hasSurfaceNoise) requireClearAir(stored, bins, rays);
    warnings.push(...packingWarnings(stored));
  }
  const { band, warning } = stated
    ? { band: stated[bandIndex] }
    : guessBand(stored, product, { rays, isClutterWeakened, wanted });
  if (wanted && band !== wanted) return undefined;
  if (warning) warnings.push(warning);
  const lacksIn = (some: SampledRay[]): string[] => lackWarnings(stored, some, band, isClutterWeakened);
  if (lacksIn(rays).length > 0) warnings.push(...lacksIn(wideRays()));

  const isRecent =
    product.level === '2A' ? isClutterWeakened : band === 'ku' && !/^V0[1-6]/.test(product.version);
  const name = named ?? (isRecent ? 'FS' : band === 'ka' ? 'MS' : 'NS');
  return new Swath(stored, {
    name,
    siblings: product.places.map(({ swath }) => swath ?? name),
    band,
    bandIndex,
    profiles: isConverted ? convertedProfiles(stored, bins, sample.standIn) : stored.profiles.variable,
    isClutterWeakened,
    holdsData: rays.length > 0,
    warnings,
  });
}

/** The archive ends the names of some dimensions with the swath's, as in `nrayMS`. */
function swathOfAxes(stored: StoredSwath): string | undefined {
  const named = ['MS', 'HS'].find((swath) => stored.dimensionNames('ray').includes(`nray${swath}`));
  return named ?? (hasLongBins(stored) ? 'HS' : undefined);
}
