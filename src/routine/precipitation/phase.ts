/** The phase along a ray, from the archive's bright band and freezing level. Twin of `phase.wgsl`. */
import { clamp, max, min, ONE, PLACES, toFixed } from '../integers.js';
import { MISSING, type Profile } from '../profile.js';
import type { RetrievalFields } from './extras.js';

/** The archive's code. Below `top` it is 100 plus the temperature in Celsius, and from `liquid` 200 plus that. */
export const Phase = {
  coldest: 50,
  top: 100,
  upper: 125,
  peak: 150,
  lower: 175,
  liquid: 200,
  warmest: 254,
  /** Metres of descent for each degree. */
  lapse: 180,
} as const;

/** What the archive says of the air along the ray in hand. A bin or a code that the input lacks is 0. */
export class Air {
  archiveBin = 0;
  archivePhase = 0;
  zeroBin = 0;
  meltTop = 0;
  meltPeak = 0;
  meltBottom = 0;
  /** The bin at the ellipsoid, and a bin's length in metres. */
  ellipsoid = 0;
  binMetres = 0;
}

export function loadAir(air: Air, { fields, index, shape }: Profile, retrieval: RetrievalFields): void {
  air.archiveBin = wholeUpTo(toFixed(retrieval.archiveBottom[index], 1), shape.binCount);
  air.archivePhase = wholeUpTo(toFixed(retrieval.archivePhase[index], 1), Phase.warmest);
  air.zeroBin = wholeUpTo(toFixed(retrieval.zeroBin[index], 1), 2 * shape.binCount);
  air.meltTop = wholeUpTo(toFixed(retrieval.meltTop[index], 1), shape.binCount);
  air.meltPeak = wholeUpTo(toFixed(retrieval.meltPeak[index], 1), shape.binCount);
  air.meltBottom = wholeUpTo(toFixed(retrieval.meltBottom[index], 1), shape.binCount);
  air.ellipsoid = clamp(toFixed(fields.ellipsoidBin[index], ONE) >> PLACES, 0, 2 * shape.binCount);
  air.binMetres = (((1 << 24) + (shape.perMetre >> 1)) / shape.perMetre) | 0;
}

function wholeUpTo(value: number, most: number): number {
  return value > 0 && value <= most ? value : 0;
}

export function hasBrightBand(air: Air): boolean {
  return air.meltTop > 0 && air.meltPeak >= air.meltTop && air.meltBottom > air.meltPeak;
}

/** The phase without its temperature: `coldest` for all that is solid, and `liquid` for all rain. */
export function layerAt(air: Air, bin: number): number {
  if (hasBrightBand(air)) {
    if (bin >= air.meltBottom) return Phase.liquid;
    if (bin >= air.meltPeak) return bin === air.meltPeak ? Phase.peak : Phase.lower;
    if (bin >= air.meltTop) return bin === air.meltTop ? Phase.top : Phase.upper;
    return Phase.coldest;
  }
  if (air.zeroBin > 0) return bin < air.zeroBin ? Phase.coldest : Phase.liquid;
  return air.archivePhase > 0 ? layerOf(air.archivePhase) : Phase.liquid;
}

export function layerOf(phase: number): number {
  return phase < Phase.top ? Phase.coldest : min(phase, Phase.liquid);
}

/** The temperature follows a standard lapse rate, from the archive's bottom or else from the melting layer. */
export function phaseAt(air: Air, bin: number): number {
  const { archiveBin, archivePhase, zeroBin } = air;
  if (archivePhase > 0 && bin === archiveBin) return archivePhase;
  if (archivePhase === 0 && zeroBin === 0 && !hasBrightBand(air)) return MISSING;
  const layer = layerAt(air, bin);
  if (layer !== Phase.coldest && layer !== Phase.liquid) return layer;
  let start = zeroBin;
  if (hasBrightBand(air)) start = layer === Phase.liquid ? air.meltBottom : air.meltTop;
  let phase = max(layer, Phase.top);
  if (archivePhase > 0 && layerOf(archivePhase) === layer) {
    start = archiveBin > 0 ? archiveBin : bin;
    phase = archivePhase;
  }
  const descent = (bin - start) * air.binMetres;
  phase += ((descent + (descent < 0 ? -Phase.lapse : Phase.lapse) / 2) / Phase.lapse) | 0;
  return clamp(phase, layer, layer === Phase.liquid ? Phase.warmest : Phase.top - 1);
}
