/** Runs the steps that follow a ray's bottom, and stores their results behind all the bottoms. Twin of `store.wgsl`. */
import { SLOTS, Slot } from '../answer.js';
import { Encoding } from '../batch.js';
import { BinFlag, ClutterCase, QualityFlag, RateFlag } from '../flags.js';
import { clamp } from '../integers.js';
import { AT_NOISE_LEVEL, MISSING, powerAboveNoise } from '../profile.js';
import { type CleanBins, Hole, startWalk, walkTo } from './clean-bins.js';
import { checkNoise, findEchoTop } from './detect.js';
import { Extra, NOISE_CODE, RAIN_SLOTS, RainSlot } from './extras.js';
import { type NearSurface, retrieve } from './rate.js';

/** In 0.01 dB. Clutter rises by more over the slope's baseline, and rain seldom does. */
export const CLUTTER_RISE = 600;

/** What `storeAnswer` left for the profile in hand. */
function slotOf(results: Int16Array, index: number, slot: number): number {
  return results[index * SLOTS + slot];
}

/** Reads the bottom of the profile in hand from `results`. */
export function storePrecipitation(results: Int16Array, nearSurface: NearSurface): void {
  const { clean } = nearSurface.descent;
  const { profile } = clean;
  const { shape, index } = profile;
  const isMissing = slotOf(results, index, Slot.clutterCase) === ClutterCase.none;
  const isReflectivity = shape.encoding === Encoding.reflectivity;
  clean.bottom = slotOf(results, index, Slot.bottom);
  clean.noise = slotOf(results, index, Slot.noise);
  clean.spotLast = MISSING;
  if (!isMissing) clean.noise = checkNoise(clean);

  const top = isMissing ? 0 : findEchoTop(clean);
  nearSurface.phase = MISSING;
  nearSurface.zRatio = nearSurface.rateRatio = nearSurface.flags = 0;
  if (!isMissing && isReflectivity && shape.extras & Extra.precipitation)
    retrieve(nearSurface, top, (shape.extras & Extra.rates) !== 0);
  const above = slotOf(results, index, Slot.powerAbove);
  const isRising = above !== MISSING && slotOf(results, index, Slot.power) - above > CLUTTER_RISE;
  if (nearSurface.flags !== 0 && (isRising || slotOf(results, index, Slot.flags) & QualityFlag.surfaceLost))
    nearSurface.flags |= RateFlag.doubtfulBottom;

  const start = shape.rayCount * SLOTS + index * shape.extraSlots;
  results[start + RainSlot.echoTop] = top;
  results[start + RainSlot.phase] = nearSurface.phase;
  results[start + RainSlot.zRatio] = clamp(nearSurface.zRatio, -32767, 32767);
  results[start + RainSlot.rateRatio] = nearSurface.rateRatio;
  results[start + RainSlot.rateFlags] = nearSurface.flags;
  results[start + RainSlot.isStored] = 1;
  if (shape.extras & Extra.profiles) storeBins(results, start + RAIN_SLOTS, clean, top);
}

/** Each bin's value and `BinFlag`, from `start`. */
function storeBins(results: Int16Array, start: number, clean: CleanBins, top: number): void {
  const { profile } = clean;
  // A gap between specks of clear air is no hole. One in the echo's highest part has lowered its top.
  const firstHole = top > 0 ? top - clean.binsIn(Hole.length) : clean.bottom + 1;
  startWalk(clean);
  for (let bin = 1; bin <= profile.shape.binCount; bin++) {
    const measured = profile.stored(bin);
    let value = measured === AT_NOISE_LEVEL ? NOISE_CODE : clamp(measured, NOISE_CODE + 1, 32767);
    if (powerAboveNoise(measured, 0, profile.shape.encoding) === MISSING) value = MISSING;
    let flag: number = clean.bottom === 0 || value === MISSING ? BinFlag.missing : BinFlag.mainlobeClutter;
    if (bin <= clean.bottom) flag = walkTo(clean, bin, clean.bottom);
    if (flag === BinFlag.hole && bin < firstHole) flag = BinFlag.usable;
    results[start + 2 * bin - 2] = value;
    results[start + 2 * bin - 1] = flag;
  }
}
