/**
 * From reflectivity to rate and attenuation, for Ku. Twin of `relations.wgsl`. Reflectivities, rates and attenuations
 * are in 0.01 dB of mm6/m3, mm/h and dB/km.
 */
import { clamp, FINE, scaled } from '../integers.js';
import { tableOf } from '../tables.js';
import { type Air, layerAt, Phase } from './phase.js';

/** They are fitted to the archive's retrievals with its adjustment at 1. Factors are for `scaled`. */
export const Relation = {
  /** The rate at this reflectivity, at sea level. */
  pivot: 2500,
  rate: 26,
  /** The exponents of Z in the rate. Rain's falls with Z, by one part in `bend`. */
  rainExponent: 45_416,
  iceExponent: 47_841,
  bend: 77_000,
  /** Melting snow reflects more than the rain that it makes: above the bright band's peak, at it and below it. */
  upperLoss: 260,
  peakLoss: 570,
  lowerLoss: 340,
  /** Drops fall faster in thin air: metres of height for 0.01 dB. */
  thinning: 77,
  /** k = 0.007 Z^0.27 R^0.67, whatever the drops' size, for stratiform and convective rain alike. */
  attenuation: -2157,
  attenuationByZ: 17_695,
  attenuationByRate: 43_909,
  /** The two-way loss in air and cloud, in 0.01 dB for each km. */
  airLoss: 6,
  /** `LOSSES` starts at this attenuation, and goes on in so many steps of 4. */
  leastAttenuation: -3600,
  lossSteps: 1200,
} as const;

/** The two-way loss over 1,024 m, in fine steps of 0.01 dB. */
export const LOSSES: Int32Array = tableOf(
  Relation.lossSteps,
  (step) => 2 * 1.024 * 100 * FINE * 10 ** ((Relation.leastAttenuation + 4 * step + 2) / 1000),
);

/** The rate for a corrected reflectivity in a layer of `layerAt`. */
export function rateOf(air: Air, dBZ: number, layer: number, bin: number): number {
  const excess = clamp(dBZ - Relation.pivot, -4000, 4000);
  const rate = Relation.rate + ((((air.ellipsoid - bin) * air.binMetres) / Relation.thinning) | 0);
  if (layer === Phase.liquid)
    return rate + scaled(excess, Relation.rainExponent) - (((excess * excess) / Relation.bend) | 0);
  return rate + scaled(excess, Relation.iceExponent) - meltingLoss(layer);
}

function meltingLoss(layer: number): number {
  if (layer <= Phase.top) return 0;
  if (layer === Phase.peak) return Relation.peakLoss;
  return layer < Phase.peak ? Relation.upperLoss : Relation.lowerLoss;
}

/**
 * The two-way loss in one bin, in fine steps, where the rate is `bias` above the relation's. Dry snow absorbs next
 * to nothing, and wet snow as rain of its reflectivity.
 */
export function lossIn(air: Air, dBZ: number, bias: number, bin: number): number {
  let loss = Relation.airLoss * FINE;
  if (layerAt(air, bin) !== Phase.coldest) {
    const rate = Relation.rate + scaled(dBZ - Relation.pivot, Relation.rainExponent) + bias;
    const attenuation =
      Relation.attenuation + scaled(dBZ, Relation.attenuationByZ) + scaled(rate, Relation.attenuationByRate);
    loss += LOSSES[clamp((attenuation - Relation.leastAttenuation) >> 2, 0, Relation.lossSteps - 1)];
  }
  return (loss * air.binMetres) >> 10;
}
