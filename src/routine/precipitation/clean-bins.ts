/**
 * The bins above a ray's bottom, and which of them hold a sidelobe echo or a hole. Twin of `clean-bins.wgsl`.
 *
 * Here bins are the file's own: 1-based, and counted toward the ground. Powers and reflectivities are in 0.01 dB.
 */
import { Encoding } from '../batch.js';
import { BinFlag } from '../flags.js';
import { zenithOf } from '../ground.js';
import { clamp, isKnown, max, min, ONE, PLACES, scaled, toFixed } from '../integers.js';
import { Noise } from '../noise.js';
import { MAX_HEIGHT, MAX_RANGE } from '../place.js';
import { MISSING, type Profile, powerAboveNoise } from '../profile.js';
import { cosine, sine } from '../tables.js';

export const Sidelobe = {
  /** The nadir's echo reaches this far before and beyond its range, in metres: a pulse, and the ring around nadir. */
  before: 375,
  beyond: 375,
  /** With less relief at nadir, in metres, the echo's place is known. With more, it is any short echo in the span. */
  flatRelief: 250,
  /** Such a short echo has ended this far to either side, in metres. */
  reach: 500,
  /** It exceeds its sides by this, plus 1.5 times their power, up to `mostExcess`. A bright band does not. */
  leastExcess: 120,
  mostExcess: 1000,
  /** An echo that the bottom cuts off must be this strong. For Ku this is about 19.5 dBZ. */
  leastCut: 350,
  /** The Earth curves away by one metre for this many squares of 16 m, as seen from the orbit. */
  curvature: 53_000,
} as const;

export const Hole = {
  /** A hole lies this far under the rain one bin higher, or `slowDrop` under that two bins higher. */
  drop: 600,
  slowDrop: 900,
  /** Its power falls by this much too, which is over three standard deviations of the fading. */
  powerDrop: 200,
  /** A dip is a hole that closes within this many metres. */
  dipReach: 375,
  /** It ends where the echo is this near to the rain above again. */
  recovery: 400,
  /** A longer gap, in metres, is the true base of the echo. */
  length: 1000,
} as const;

/** The ray in hand, once its bottom is known. */
export class CleanBins {
  bottom = 0;
  noise = 0;
  /** The nadir's echo may lie in these bins. `spotLast` is `MISSING` until they are first needed. */
  spotFirst = 0;
  spotLast = 0;
  isSpotSharp = false;
  /** In a walk downward: the reflectivities of the last three usable bins, and the last bin of the last hole. */
  above1 = 0;
  above2 = 0;
  above3 = 0;
  holeLast = 0;

  constructor(readonly profile: Profile) {}

  /** The nearest number of bins, and at least one. */
  binsIn(metres: number): number {
    return max(1, (scaled(metres, this.profile.shape.perMetre) + 128) >> 8);
  }

  /** Above noise. A missing bin counts as noise. */
  powerAt(bin: number): number {
    return max(0, this.powerOf(this.profile.stored(bin)));
  }

  powerOf(value: number): number {
    return powerAboveNoise(value, this.noise, this.profile.shape.encoding);
  }

  /** Of a stored value in Level 2A. Codes count as the weakest echo that the receiver tells from noise. */
  signalOf(value: number): number {
    return max(this.profile.reflectivityOf(value), this.noise - Noise.oneCount);
  }
}

/** The echo from nadir arrives at the range that equals the satellite's height above the ground there. */
function placeSpot(clean: CleanBins): void {
  const { profile } = clean;
  const { fields, index, shape } = profile;
  const nadir = nadirRay(profile);
  const zenith = zenithOf(profile, index);
  const range = min(Math.abs(toFixed(fields.range[index], 1)), MAX_RANGE);
  const aside = min(scaled(range, sine(zenith)) >> 4, 30_000);
  const nearer = scaled(range, 65_536 - cosine(zenith)) - (((aside * aside) / Sidelobe.curvature) | 0);
  const lowest = clamp(toFixed(fields.terrainMin[nadir], 1), -MAX_HEIGHT, MAX_HEIGHT);
  const highest = clamp(toFixed(fields.terrainMax[nadir], 1), -MAX_HEIGHT, MAX_HEIGHT);
  // In 256ths of a bin, and rounded by the shifts below.
  const ellipsoid = (toFixed(fields.ellipsoidBin[index], ONE) >> (PLACES - 8)) + 128;
  clean.spotFirst = (ellipsoid - scaled(nearer + highest + Sidelobe.before, shape.perMetre)) >> 8;
  clean.spotLast = max(0, (ellipsoid - scaled(nearer + lowest - Sidelobe.beyond, shape.perMetre)) >> 8);
  clean.isSpotSharp = highest - lowest < Sidelobe.flatRelief;
}

/** The ray of the same scan that is nearest to the vertical, of those with terrain. Else the ray in hand. */
function nadirRay(profile: Profile): number {
  const { index, fields } = profile;
  const first = index - (index % profile.shape.raysPerScan);
  const last = first + profile.shape.raysPerScan - 1;
  let nadir = index;
  let least = zenithOf(profile, index);
  for (let step = -1; step <= 1; step += 2) {
    for (let other = index + step; other >= first && other <= last; other += step) {
      const zenith = zenithOf(profile, other);
      if (!isKnown(zenith)) continue;
      if (zenith >= least) break;
      least = zenith;
      nadir = other;
    }
  }
  return isKnown(toFixed(fields.terrainMin[nadir], 1)) ? nadir : index;
}

/** Whether a bin of this power is where the nadir's echo can be, and stands out from the bins on both sides. */
export function isSidelobe(clean: CleanBins, bin: number, power: number): boolean {
  if (power < Sidelobe.leastExcess) return false;
  if (clean.spotLast === MISSING) placeSpot(clean);
  const reach = clean.binsIn(Sidelobe.reach);
  if (bin < clean.spotFirst || bin > clean.spotLast + reach) return false;
  if (clean.isSpotSharp && bin <= clean.spotLast) {
    // A spot that runs into the mainlobe's clutter is judged by its upper side alone.
    const upper = clean.spotFirst - 1;
    const lower = clean.spotLast < clean.bottom ? min(clean.spotLast + 2, clean.bottom) : upper;
    if (standsOut(clean, power, upper, lower)) return true;
  }
  if (bin + reach > clean.bottom) {
    // The bottom hides the lower side. Shallow rain is deeper or weaker, or it does not fall off before the clutter.
    const isShort = power >= Sidelobe.leastCut && standsOut(clean, power, bin - reach, clean.bottom - reach);
    return isShort && fallsAgain(clean, bin, power);
  }
  // A hole under a bright band must not pass for its lower side, so that is taken at two places.
  const near = min(bin + reach + 1, clean.bottom);
  return (
    standsOut(clean, power, bin - reach, near) && standsOut(clean, power, near, min(near + 2, clean.bottom))
  );
}

/** Each side is the mean power of a bin and the one above it. */
function standsOut(clean: CleanBins, power: number, one: number, other: number): boolean {
  const side = max(meanOfTwo(clean, one), meanOfTwo(clean, other));
  return power - side >= min(Sidelobe.leastExcess + side + (side >> 1), Sidelobe.mostExcess);
}

function fallsAgain(clean: CleanBins, bin: number, power: number): boolean {
  const last = min(bin + clean.binsIn(Sidelobe.reach), clean.profile.shape.binCount);
  for (let next = bin + 1; next <= last; next++)
    if (power - clean.powerAt(next) >= Sidelobe.leastExcess) return true;
  return false;
}

function meanOfTwo(clean: CleanBins, bin: number): number {
  const lower = clamp(bin, 1, clean.profile.shape.binCount);
  return (clean.powerAt(lower) + clean.powerAt(max(1, lower - 1))) >> 1;
}

export function startWalk(clean: CleanBins): void {
  clean.above1 = clean.above2 = clean.above3 = clean.noise - Noise.oneCount;
  clean.holeLast = 0;
}

/** The `BinFlag` of the next bin in a walk down to `last`. After a usable bin, `above1` is its reflectivity. */
export function walkTo(clean: CleanBins, bin: number, last: number): number {
  const value = clean.profile.stored(bin);
  const power = clean.powerOf(value);
  if (power === MISSING) return BinFlag.missing;
  if (bin <= clean.holeLast) return BinFlag.hole;
  if (isSidelobe(clean, bin, power)) return BinFlag.sidelobeClutter;
  // Only Level 2A has had anything subtracted.
  if (clean.profile.shape.encoding !== Encoding.reflectivity) return BinFlag.usable;
  const signal = clean.signalOf(value);
  // The weaker of two bins stands for the rain, so that a bright band's peak does not.
  let rain = min(clean.above1, clean.above2);
  const higher = min(clean.above2, clean.above3);
  const isSlow = higher - signal >= Hole.slowDrop;
  if (isSlow) rain = max(rain, higher);
  if ((isSlow || rain - signal >= Hole.drop) && clean.powerOf(rain) - power >= Hole.powerDrop)
    clean.holeLast = endOfHole(clean, bin, last, rain);
  if (bin <= clean.holeLast || isDip(clean, bin, last, signal)) return BinFlag.hole;
  clean.above3 = clean.above2;
  clean.above2 = clean.above1;
  clean.above1 = signal;
  return BinFlag.usable;
}

/** Where the rain goes on below, one bin of it on each side is enough to show a hole. */
function isDip(clean: CleanBins, bin: number, last: number, signal: number): boolean {
  const above = max(clean.above1, clean.above2);
  if (above - signal < Hole.drop || clean.powerOf(above) - clean.powerOf(signal) < Hole.powerDrop)
    return false;
  let below = signal;
  for (let next = bin + 1; next <= min(last, bin + clean.binsIn(Hole.dipReach)); next++)
    below = max(below, clean.signalOf(clean.profile.stored(next)));
  return below - signal >= Hole.drop && clean.powerOf(below) - clean.powerOf(signal) >= Hole.powerDrop;
}

/** The last bin of a hole that starts at `first` under `rain`, or 0 if the gap is too long for one. */
function endOfHole(clean: CleanBins, first: number, last: number, rain: number): number {
  const limit = first + clean.binsIn(Hole.length);
  let bin = first;
  while (bin < last && clean.signalOf(clean.profile.stored(bin + 1)) < rain - Hole.recovery) {
    bin++;
    if (bin === limit) return 0;
  }
  return bin;
}
