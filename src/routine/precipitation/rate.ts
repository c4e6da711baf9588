/**
 * Reflectivity, rate and phase at our bottom: carried from the archive's bottom, or else estimated from the profile.
 * Twin of `rate.wgsl`. Units are those of `relations.ts`.
 */
import { BinFlag, RateFlag } from '../flags.js';
import { clamp, FINE, isKnown, LIMIT, max, min, toFixed } from '../integers.js';
import { MISSING } from '../profile.js';
import { type CleanBins, startWalk, walkTo } from './clean-bins.js';
import type { RetrievalFields } from './extras.js';
import { Air, hasBrightBand, layerAt, layerOf, loadAir, Phase, phaseAt } from './phase.js';
import { lossIn, rateOf } from './relations.js';

export const Carry = {
  /** The path's attenuation by air and cloud, down to the freezing level. */
  lossAloft: 12,
  /** A walk starts at least this many metres above both bottoms, to know the rain there. */
  lead: 1500,
  /** A bin has an echo above this power. For Ku this is about 15.5 dBZ, where the archive too starts to bridge. */
  echoPower: 180,
  /** The pulse is two bins long, so a hole's rim may have lost this much. */
  rimLoss: 300,
  /** If the archive's reflectivity lies this far over the rain that we see, it took clutter for rain. */
  misfit: 1000,
  /** A bottom this many metres above the archive's may have taken heavy rain for the ground. */
  doubtfulClimb: 1000,
  /** Weak bins keep the rain above them, as in the archive, for this many metres. An estimate is stricter. */
  gap: 1000,
  estimateGap: 250,
  /** Up to this attenuation our own sum is good to a factor of 2 and `slack`. Beyond it, it can run away. */
  trustedLoss: 300,
  slack: 20,
  mostOwnLoss: 1000,
  mostLoss: 4000,
  /** With no bright band, snow may still melt this many metres under the freezing level. */
  meltingDepth: 500,
} as const;

/** What falls at the bottom of the ray in hand, and the walk down the profile that finds it. */
export class Fall {
  readonly air: Air = new Air();
  /** The results, as their `RainSlot`s describe them. */
  dBZ = 0;
  rate = 0;
  phase = 0;
  flags = 0;
  /** How much more rain the archive found than the relation gives. It stands for the drops' size. */
  bias = 0;
  /** Where the walk is, and where it will end. */
  bin = 0;
  last = 0;
  /** The measured reflectivity of its last bin with an echo, that bin, and the usable bins since then. */
  signal = 0;
  echoBin = 0;
  gap = 0;
  /** The attenuation so far, in fine steps. */
  loss = 0;

  constructor(
    readonly clean: CleanBins,
    readonly retrieval: RetrievalFields,
  ) {}
}

/** `top` is our echo top, or 0. Without `hasRates` only the phase is found. */
export function retrieve(fall: Fall, top: number, hasRates: boolean): void {
  const { air, retrieval } = fall;
  const { profile, bottom } = fall.clean;
  const archiveRate = toFixed(retrieval.archiveRate[profile.index], 100);
  const archivePhase = toFixed(retrieval.archivePhase[profile.index], 1);
  if (top === 0 && !isKnown(archiveRate) && (archivePhase < 1 || archivePhase > Phase.warmest)) return;
  loadAir(air, profile, retrieval);
  fall.phase = phaseAt(air, bottom);
  if (!hasRates) return;
  // Where the archive saw an echo down to the same bin and gave it no rate, that stands.
  const isSettled = air.archiveBin === bottom && air.archivePhase > 0 && archiveRate === -LIMIT;
  if (isKnown(archiveRate) && air.archiveBin > 0) {
    const statedZ = toFixed(retrieval.archiveReflectivity[profile.index], 100);
    carry(fall, top, statedZ, clamp(archiveRate, -3000, 3000));
  } else if (top > 0 && !isSettled) estimate(fall, top);
  if (fall.flags !== 0) addPhaseDoubts(fall);
}

/** Starts above the melting layer and both bottoms. The snow higher up adds nothing to the loss. */
function startDescent(fall: Fall, top: number, upper: number, lower: number): void {
  const { clean, air } = fall;
  let first = upper - clean.binsIn(Carry.lead);
  if (top > 0) first = min(first, max(top, hasBrightBand(air) ? air.meltTop : air.zeroBin));
  startWalk(clean);
  fall.bin = max(1, first) - 1;
  fall.last = lower;
  fall.signal = clean.above1;
  fall.echoBin = 0;
  fall.gap = 0;
  fall.loss = Carry.lossAloft * FINE;
}

/** Walks on to the bin `end`. It bridges what is not usable, and sums the attenuation. */
function descend(fall: Fall, end: number, mostLoss: number): void {
  const { clean } = fall;
  while (fall.bin < end) {
    fall.bin++;
    const flag = walkTo(clean, fall.bin, fall.last);
    if (flag === BinFlag.hole)
      fall.signal = max(fall.signal, min(clean.above2, clean.above1 + Carry.rimLoss));
    if (flag === BinFlag.usable) {
      fall.gap++;
      if (clean.powerOf(clean.above1) > Carry.echoPower) {
        fall.signal = clean.above1;
        fall.echoBin = fall.bin;
        fall.gap = 0;
      }
    }
    const loss = lossIn(fall.air, fall.signal + (fall.loss >> 4), fall.bias, fall.bin);
    fall.loss = min(fall.loss + loss, mostLoss * FINE);
  }
}

/** The archive's own correction at its bottom, unless it bridged that bin otherwise than we do. */
function anchorLoss(fall: Fall, archiveZ: number): void {
  const own = fall.loss >> 4;
  let loss = clamp(archiveZ - fall.signal, 0, Carry.mostLoss);
  if (own < Carry.trustedLoss) loss = clamp(loss, (own >> 1) - Carry.slack, 2 * own + Carry.slack);
  fall.loss = loss * FINE;
}

function carry(fall: Fall, top: number, statedZ: number, archiveRate: number): void {
  const { clean, air } = fall;
  const { bottom } = clean;
  const { archiveBin } = air;
  fall.flags = RateFlag.carried;
  if (archiveBin === bottom && isKnown(statedZ)) return;
  const layer = air.archivePhase > 0 ? layerOf(air.archivePhase) : layerAt(air, archiveBin);
  let archiveZ = clamp(statedZ, -3000, 9000);
  if (isKnown(statedZ))
    fall.bias = clamp(archiveRate - rateOf(air, archiveZ, layer, archiveBin), -1000, 1000);

  startDescent(fall, top, min(bottom, archiveBin), max(bottom, archiveBin));
  descend(fall, min(bottom, archiveBin), Carry.mostOwnLoss);
  let { signal, echoBin, gap } = fall;
  descend(fall, archiveBin, Carry.mostOwnLoss);
  if (isKnown(statedZ)) anchorLoss(fall, archiveZ);
  else archiveZ = fall.signal + (fall.loss >> 4);
  const anchored = fall.loss;
  const archiveEchoBin = fall.echoBin;
  if (bottom > archiveBin) {
    descend(fall, bottom, (anchored >> 4) + Carry.mostOwnLoss);
    ({ signal, echoBin, gap } = fall);
  }
  for (let bin = archiveBin; bin > bottom; bin--) {
    const corrected = clean.signalOf(clean.profile.stored(bin)) + (fall.loss >> 4);
    fall.loss = max(0, fall.loss - lossIn(air, corrected, fall.bias, bin));
  }

  // With no echo between the two bottoms, the archive's bridge holds for ours too.
  const isSameEcho = echoBin === archiveEchoBin && archiveZ - signal - (anchored >> 4) < Carry.misfit;
  if (!isSameEcho && (echoBin === 0 || gap > clean.binsIn(Carry.gap))) {
    fall.flags = 0;
    return;
  }
  const dBZ = isSameEcho ? archiveZ : signal + (fall.loss >> 4);
  // Without the archive's reflectivity, the slot holds ours whole.
  fall.dBZ = isKnown(statedZ) ? dBZ - archiveZ : dBZ;
  if (archiveBin === bottom) return;
  const ourLayer = isSameEcho ? layer : layerAt(air, echoBin);
  fall.rate = rateOf(air, dBZ, ourLayer, bottom) - rateOf(air, archiveZ, layer, archiveBin);
  if (echoBin !== bottom) fall.flags |= RateFlag.bridged;
  if (layer > Phase.top && layer < Phase.liquid) fall.flags |= RateFlag.melting;
  if (Math.abs(fall.loss - anchored) > Carry.trustedLoss * FINE) fall.flags |= RateFlag.attenuated;
  if (archiveBin - bottom > clean.binsIn(Carry.doubtfulClimb)) fall.flags |= RateFlag.doubtfulBottom;
}

/** Hitschfeld and Bordan's correction, with a limit, and the relations as they stand. */
function estimate(fall: Fall, top: number): void {
  const { clean, air } = fall;
  const { bottom } = clean;
  startDescent(fall, top, bottom, bottom);
  descend(fall, bottom, Carry.mostOwnLoss);
  if (fall.echoBin === 0 || fall.gap > clean.binsIn(Carry.estimateGap)) return;
  fall.dBZ = fall.signal + (fall.loss >> 4);
  fall.rate = rateOf(air, fall.dBZ, layerAt(air, fall.echoBin), bottom);
  fall.flags = RateFlag.estimated;
  if (fall.echoBin !== bottom) fall.flags |= RateFlag.bridged;
  if (fall.loss > Carry.trustedLoss * FINE) fall.flags |= RateFlag.attenuated;
}

function addPhaseDoubts(fall: Fall): void {
  const { clean, air, phase } = fall;
  const depth = clean.bottom - air.zeroBin;
  const isUnderZero = air.zeroBin > 0 && depth >= 0 && depth < clean.binsIn(Carry.meltingDepth);
  const mayMelt = (fall.flags & RateFlag.estimated) !== 0 && !hasBrightBand(air) && isUnderZero;
  if (mayMelt || (phase > Phase.top && phase < Phase.liquid)) fall.flags |= RateFlag.melting;
  if (phase === MISSING) fall.flags |= RateFlag.phaseUnknown;
}
