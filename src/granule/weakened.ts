import type { Field } from './field.js';
import { noiseFromClearAir, noiseFromSurface, type ProfileLayout } from './noise-2a.js';
import type { Product } from './product.js';
import type { Swath } from './swath.js';

/** The clutter counts as weakened if the surface gives a noise this many dB below that of clear air. */
const WEAKENED_GAP = 5;
const SAMPLED_SCANS = 8;

/** Whether the clutter is weaker than it was received, as from V07. */
export function hasWeakenedClutter(swath: Swath, product: Product): boolean {
  const layout = { binCount: swath.binCount, stride: swath.bandCount };
  const surface = surfaceFields(swath);
  const isRecent = product.version ? Number.parseInt(product.version.slice(1), 10) >= 7 : swath.name === 'FS';
  return (surface && looksWeakened(swath, layout, surface)) ?? isRecent;
}

interface SurfaceFields {
  bin: Field;
  ratio: Field;
}

export function surfaceFields(swath: Swath): SurfaceFields | undefined {
  const [bin, ratio] = [swath.optional('PRE/binRealSurface'), swath.optional('PRE/snRatioAtRealSurface')];
  return bin && ratio && { bin, ratio };
}

/** Whether most of the first rays show the weakened clutter of V07. Nothing if they hold no data. */
function looksWeakened(swath: Swath, layout: ProfileLayout, surface: SurfaceFields): boolean | undefined {
  const scans: [number, number] = [0, Math.min(SAMPLED_SCANS, swath.scanCount)];
  const [values, bins, ratios] = [swath.profiles.read(scans), surface.bin(scans), surface.ratio(scans)];
  let votes = 0;
  bins.forEach((bin, ray) => {
    const start = ray * layout.binCount * layout.stride + swath.bandIndex;
    const gap =
      noiseFromClearAir(values, start, layout, true) -
      noiseFromSurface(values, start, layout, bin, ratios[ray]);
    if (!Number.isNaN(gap)) votes += gap > WEAKENED_GAP ? 1 : -1;
  });
  return votes === 0 ? undefined : votes > 0;
}
