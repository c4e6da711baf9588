/**
 * Reflectivity, rate and phase at our bottom: carried from the archive's bottom, or else estimated from the profile.
 * Twin of `rate.wgsl`. Units are those of `relations.ts`.
 */
import { RateFlag } from '../flags.js';
import { clamp, FINE, isKnown, LIMIT, max, min, toFixed } from '../integers.js';
import { MISSING } from '../profile.js';
import { climbBack, type Descent, descend, lossSoFar, startDescent } from './descent.js';
import type { RetrievalFields } from './extras.js';
import { hasBrightBand, layerAt, layerOf, loadAir, Phase, phaseAt } from './phase.js';
import { rateOf } from './relations.js';

export const Carry = {
  /** Weak bins keep the rain above them, as in the archive, for this many metres. An estimate is stricter. */
  gap: 1000,
  estimateGap: 250,
  /** Up to this attenuation our own sum is good to a factor of 2 and `slack`. Beyond it, it can run away. */
  trustedLoss: 300,
  slack: 20,
  mostOwnLoss: 1000,
  mostLoss: 4000,
  /** If the archive's reflectivity lies this far over the rain that we see, it took clutter for rain. */
  misfit: 1000,
  /** A bottom this many metres above the archive's may have taken heavy rain for the ground. */
  doubtfulClimb: 1000,
  /** With no bright band, snow may still melt this many metres under the freezing level. */
  meltingDepth: 500,
} as const;

/** The precipitation at the bottom of the ray in hand. */
export class NearSurface {
  /**
   * Ours over a start, in 0.01 dB, which `unpackRates` multiplies out. The start is the archive's value if that is
   * carried, and otherwise 1 mm6/m3 or 1 mm/h. So a ratio of 0 gives the archive's float exactly.
   */
  zRatio = 0;
  rateRatio = 0;
  /** The archive's code, or `MISSING`. */
  phase = 0;
  /** `RateFlag` bits. With none, nothing falls there. */
  flags = 0;

  constructor(
    readonly descent: Descent,
    readonly retrieval: RetrievalFields,
  ) {}
}

/** `top` is our echo top, or 0. Without `hasRates` only the phase is found. */
export function retrieve(nearSurface: NearSurface, top: number, hasRates: boolean): void {
  const { descent, retrieval } = nearSurface;
  const { air } = descent;
  const { profile, bottom } = descent.clean;
  const archiveRate = toFixed(retrieval.archiveRate[profile.index], 100);
  const archivePhase = toFixed(retrieval.archivePhase[profile.index], 1);
  if (top === 0 && !isKnown(archiveRate) && (archivePhase < 1 || archivePhase > Phase.warmest)) return;
  loadAir(air, profile, retrieval);
  nearSurface.phase = phaseAt(air, bottom);
  if (!hasRates) return;
  // Where the archive saw an echo down to the same bin and gave it no rate, that stands.
  const isSettled = air.archiveBin === bottom && air.archivePhase > 0 && archiveRate === -LIMIT;
  if (isKnown(archiveRate) && air.archiveBin > 0) {
    const statedZ = toFixed(retrieval.archiveReflectivity[profile.index], 100);
    carry(nearSurface, top, statedZ, clamp(archiveRate, -3000, 3000));
  } else if (top > 0 && !isSettled) estimate(nearSurface, top);
  if (nearSurface.flags !== 0) addPhaseDoubts(nearSurface);
}

/**
 * Our rate is the archive's times R(Z at our bottom) / R(Z at its bottom), where R is `rateOf` in each one's phase.
 * Our Z is the measured one, plus the archive's attenuation, plus or less what lies between the two bottoms.
 * `statedZ` is the archive's corrected Z. A subset may lack it, and the walk's own then stands in.
 */
function carry(nearSurface: NearSurface, top: number, statedZ: number, archiveRate: number): void {
  const { descent } = nearSurface;
  const { clean, air } = descent;
  const { bottom } = clean;
  const { archiveBin } = air;
  nearSurface.flags = RateFlag.carried;
  if (archiveBin === bottom && isKnown(statedZ)) return;
  const archiveLayer = air.archivePhase > 0 ? layerOf(air.archivePhase) : layerAt(air, archiveBin);
  let archiveZ = clamp(statedZ, -3000, 9000);
  const bias = clamp(archiveRate - rateOf(air, archiveZ, archiveLayer, archiveBin), -1000, 1000);

  // The walk passes the higher bottom first. These three are what it has seen at ours.
  startDescent(descent, top, min(bottom, archiveBin), max(bottom, archiveBin), isKnown(statedZ) ? bias : 0);
  descend(descent, min(bottom, archiveBin), Carry.mostOwnLoss);
  let { signal, echoBin, gap } = descent;
  descend(descent, archiveBin, Carry.mostOwnLoss);
  if (isKnown(statedZ)) anchorLoss(descent, archiveZ);
  else archiveZ = descent.signal + lossSoFar(descent);
  const archiveLoss = lossSoFar(descent);
  const archiveEchoBin = descent.echoBin;
  if (bottom > archiveBin) {
    descend(descent, bottom, archiveLoss + Carry.mostOwnLoss);
    ({ signal, echoBin, gap } = descent);
  } else climbBack(descent, bottom);

  // With no echo between the two bottoms, the archive's bridge holds for ours too.
  const isSameEcho = echoBin === archiveEchoBin && archiveZ - signal - archiveLoss < Carry.misfit;
  if (!isSameEcho && (echoBin === 0 || gap > clean.binsIn(Carry.gap))) {
    nearSurface.flags = 0;
    return;
  }
  const ourZ = isSameEcho ? archiveZ : signal + lossSoFar(descent);
  nearSurface.zRatio = isKnown(statedZ) ? ourZ - archiveZ : ourZ;
  if (archiveBin === bottom) return;
  const ourLayer = isSameEcho ? archiveLayer : layerAt(air, echoBin);
  nearSurface.rateRatio =
    rateOf(air, ourZ, ourLayer, bottom) - rateOf(air, archiveZ, archiveLayer, archiveBin);
  if (echoBin !== bottom) nearSurface.flags |= RateFlag.bridged;
  if (archiveLayer > Phase.top && archiveLayer < Phase.liquid) nearSurface.flags |= RateFlag.melting;
  if (Math.abs(lossSoFar(descent) - archiveLoss) > Carry.trustedLoss)
    nearSurface.flags |= RateFlag.attenuated;
  if (archiveBin - bottom > clean.binsIn(Carry.doubtfulClimb)) nearSurface.flags |= RateFlag.doubtfulBottom;
}

/** Takes over the archive's own correction at its bottom, unless it bridged that bin otherwise than we do. */
function anchorLoss(descent: Descent, archiveZ: number): void {
  const own = lossSoFar(descent);
  let loss = clamp(archiveZ - descent.signal, 0, Carry.mostLoss);
  if (own < Carry.trustedLoss) loss = clamp(loss, (own >> 1) - Carry.slack, 2 * own + Carry.slack);
  descent.fineLoss = loss * FINE;
}

/** Hitschfeld and Bordan's correction, with a limit, and the relations as they stand. */
function estimate(nearSurface: NearSurface, top: number): void {
  const { descent } = nearSurface;
  const { clean, air } = descent;
  startDescent(descent, top, clean.bottom, clean.bottom, 0);
  descend(descent, clean.bottom, Carry.mostOwnLoss);
  if (descent.echoBin === 0 || descent.gap > clean.binsIn(Carry.estimateGap)) return;
  nearSurface.zRatio = descent.signal + lossSoFar(descent);
  nearSurface.rateRatio = rateOf(air, nearSurface.zRatio, layerAt(air, descent.echoBin), clean.bottom);
  nearSurface.flags = RateFlag.estimated;
  if (descent.echoBin !== clean.bottom) nearSurface.flags |= RateFlag.bridged;
  if (lossSoFar(descent) > Carry.trustedLoss) nearSurface.flags |= RateFlag.attenuated;
}

function addPhaseDoubts(nearSurface: NearSurface): void {
  const { clean, air } = nearSurface.descent;
  const { phase, flags } = nearSurface;
  const depth = clean.bottom - air.zeroBin;
  const isUnderZero = air.zeroBin > 0 && depth >= 0 && depth < clean.binsIn(Carry.meltingDepth);
  const mayMelt = (flags & RateFlag.estimated) !== 0 && !hasBrightBand(air) && isUnderZero;
  if (mayMelt || (phase > Phase.top && phase < Phase.liquid)) nearSurface.flags |= RateFlag.melting;
  if (phase === MISSING) nearSurface.flags |= RateFlag.phaseUnknown;
}
