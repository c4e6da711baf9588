/** Scores bottoms against the archive or the truth, as docs/compare.md defines it. */

import type { Granule } from '../granule/granule.js';
import type { Bottoms } from '../output/bottoms.js';
import type { Batch } from '../routine/batch.js';
import { FILL, QualityFlag } from '../routine/flags.js';
import { findNoise } from '../routine/noise.js';
import { MISSING, Profile, powerAboveNoise } from '../routine/profile.js';

/** What the profiles show at both bottoms, in dB. NaN where a ray has no such value. */
export interface BottomPowers {
  /** For rays in rain, the power in our bottom bin less that two bins above it. */
  step: Float32Array;
  /** The same at the reference's bottom. */
  referenceStep: Float32Array;
  /** For dry rays, the power above noise in the reference's bottom bin. */
  referencePower: Float32Array;
}

/** Results beside what they are scored against, one value a ray. A score whose input is absent is NaN. */
export interface Scored extends Partial<BottomPowers> {
  bottoms: Pick<Bottoms, 'binClutterFreeBottom' | 'powerAtBottom' | 'qualityFlag'>;
  /** The archive's bottom or the true one, in the same numbering. NaN leaves the ray out. */
  reference: Float32Array;
  /** Above 0 in rain, 0 when dry. */
  rain?: Float32Array;
  /** From `heightGain`. */
  gain?: Float32Array;
  /** Along the beam, in metres. */
  binSize: number;
}

/** Shares are in per cent, lengths in metres, and both are NaN where no ray counts. */
export interface Scores {
  rays: number;
  /** The mean height of the reference's bottom over ours: positive where we see lower. */
  gain: number;
  /** Its standard deviation and percentiles over the rays. */
  gainDeviation: number;
  gainP10: number;
  gainMedian: number;
  gainP90: number;
  /** Of rays in rain, those that are abrupt at our bottom, and at the reference's. */
  abrupt: number;
  abruptReference: number;
  /** The part of each that rises toward the ground, as clutter does. */
  abruptRise: number;
  abruptRiseReference: number;
  /** The part that drops, as it does into a hole. */
  abruptDrop: number;
  abruptDropReference: number;
  /** Within 0, 1 and 2 bins of the reference. */
  exact: number;
  within1: number;
  within2: number;
  /** More than 2 bins nearer the ground, and further from it. */
  lower: number;
  higher: number;
  /** Of the dry rays that we answer, those with more than 3 dB above noise at our bottom, and at the reference's. */
  contamination: number;
  contaminationReference: number;
  /** Nearer the ground than the reference by a bin or more. */
  belowReference: number;
  unanswered: number;
  /** The sum of those two, which are faults only where the reference is the truth. */
  leak: number;
  /** The mean distance along the beam down to the reference, of the other rays. */
  waste: number;
  demCorrected: number;
}

const CONTAMINATED_DB = 3;
/** Powers come in steps of 0.01 dB, and rounding must not tip a step of exactly 6 dB over. */
const ABRUPT_DB = 6.001;

class Share {
  private hits = 0;
  private trials = 0;

  add(isHit: boolean): void {
    this.trials++;
    if (isHit) this.hits++;
  }

  get percent(): number {
    return (100 * this.hits) / this.trials;
  }
}

class AbruptShares {
  readonly either = new Share();
  readonly rise = new Share();
  readonly drop = new Share();

  /** A step that was not measured is left out. */
  add(step: number): void {
    if (Number.isNaN(step)) return;
    this.either.add(Math.abs(step) > ABRUPT_DB);
    this.rise.add(step > ABRUPT_DB);
    this.drop.add(step < -ABRUPT_DB);
  }
}

/** A bin that was not measured is neither clean nor contaminated. */
function addContamination(share: Share, power: number): void {
  if (!Number.isNaN(power)) share.add(power > CONTAMINATED_DB);
}

/** Pools the rays of any number of runs, in memory that does not grow with them. */
export class ScoreSheet {
  private rays = 0;
  /** Rays by the bins from the reference down to our bottom, from "over 2 higher" to "over 2 lower". */
  private readonly errors = new Float64Array(7);
  private wasted = 0;
  private readonly gain = new Spread();
  private readonly abrupt = new AbruptShares();
  private readonly abruptReference = new AbruptShares();
  private readonly contaminationReference = new Share();
  private readonly contamination = new Share();
  private readonly demCorrected = new Share();

  add(scored: Scored, isIncluded?: (ray: number) => boolean): this {
    const { bottoms, reference, rain, gain, step, referenceStep, referencePower, binSize } = scored;
    for (let ray = 0; ray < reference.length; ray++) {
      if (Number.isNaN(reference[ray]) || isIncluded?.(ray) === false) continue;
      this.rays++;
      this.demCorrected.add((bottoms.qualityFlag[ray] & QualityFlag.demCorrected) !== 0);
      if (bottoms.binClutterFreeBottom[ray] === FILL) continue;
      // Bins count toward the ground, so a positive error is the unsafe side.
      const error = bottoms.binClutterFreeBottom[ray] - reference[ray];
      this.errors[3 + Math.max(-3, Math.min(3, Math.round(error)))]++;
      if (error < 0) this.wasted -= error * binSize;
      if (gain) this.gain.add(gain[ray]);
      if (rain?.[ray] === 0) {
        addContamination(this.contamination, bottoms.powerAtBottom[ray]);
        if (referencePower) addContamination(this.contaminationReference, referencePower[ray]);
      }
      if (!(rain && rain[ray] > 0)) continue;
      if (step) this.abrupt.add(step[ray]);
      if (referenceStep) this.abruptReference.add(referenceStep[ray]);
    }
    return this;
  }

  get scores(): Scores {
    const { rays, gain } = this;
    const count = (from: number, to: number): number =>
      this.errors.subarray(3 + from, 4 + to).reduce((sum, each) => sum + each, 0);
    const percent = (some: number): number => (100 * some) / rays;
    return {
      rays,
      gain: gain.mean,
      gainDeviation: gain.deviation,
      gainP10: gain.percentile(10),
      gainMedian: gain.percentile(50),
      gainP90: gain.percentile(90),
      abrupt: this.abrupt.either.percent,
      abruptReference: this.abruptReference.either.percent,
      abruptRise: this.abrupt.rise.percent,
      abruptRiseReference: this.abruptReference.rise.percent,
      abruptDrop: this.abrupt.drop.percent,
      abruptDropReference: this.abruptReference.drop.percent,
      exact: percent(count(0, 0)),
      within1: percent(count(-1, 1)),
      within2: percent(count(-2, 2)),
      lower: percent(count(3, 3)),
      higher: percent(count(-3, -3)),
      contamination: this.contamination.percent,
      contaminationReference: this.contaminationReference.percent,
      belowReference: percent(count(1, 3)),
      unanswered: percent(rays - count(-3, 3)),
      leak: percent(rays - count(-3, 0)),
      waste: this.wasted / count(-3, 0),
      demCorrected: this.demCorrected.percent,
    };
  }
}

export function score(scored: Scored, isIncluded?: (ray: number) => boolean): Scores {
  return new ScoreSheet().add(scored, isIncluded).scores;
}

/** In metres, from the lowest to the highest ground around a ray. */
export const RELIEF_LIMITS = [0, 100, 500, 1000, 2000];

/** A class runs from its limit to just under the next, and the last has no end. */
export function classesOf(
  quantity: string,
  limits: number[],
): { name: string; has(value: number): boolean }[] {
  return limits.map((from, index) => {
    const to = limits[index + 1] ?? Number.POSITIVE_INFINITY;
    return {
      name: `${quantity} ${from}${Number.isFinite(to) ? `-${to}` : '+'}`,
      has: (value) => value >= from && value < to,
    };
  });
}

export function formatScore(value: number, digits: number): string {
  return Number.isNaN(value) ? '-' : value.toFixed(digits);
}

/** With a plus where it is positive. */
export function formatSigned(value: number, digits = 0): string {
  const rounded = Math.round(value * 10 ** digits) / 10 ** digits;
  return `${rounded > 0 ? '+' : ''}${formatScore(rounded, digits)}`;
}

/** The distribution of any number of lengths, in metres, in memory that depends only on how far they range. */
class Spread {
  count = 0;
  private sum = 0;
  private sumOfSquares = 0;
  /** By the whole metre. */
  private readonly counts = new Map<number, number>();

  /** NaN is left out. */
  add(metres: number): void {
    if (Number.isNaN(metres)) return;
    const whole = Math.round(metres) | 0;
    this.count++;
    this.sum += metres;
    this.sumOfSquares += metres * metres;
    this.counts.set(whole, (this.counts.get(whole) ?? 0) + 1);
  }

  get mean(): number {
    return this.sum / this.count;
  }

  /** The standard deviation of the values themselves, not of their mean. */
  get deviation(): number {
    return Math.sqrt(Math.max(0, this.sumOfSquares / this.count - this.mean ** 2));
  }

  /** The least value that `percent` of all do not exceed, to a metre. */
  percentile(percent: number): number {
    let reached = 0;
    for (const [metres, count] of [...this.counts].sort(([one], [other]) => one - other)) {
      reached += count;
      if (100 * reached >= percent * this.count) return metres;
    }
    return Number.NaN;
  }
}

const BINS_APART = 2;

/** Reads a batch's profiles at our bottoms and the reference's, which are 1-based bins. */
export function measureBottoms(
  batch: Batch,
  ours: ArrayLike<number>,
  reference: ArrayLike<number>,
  rain?: Float32Array,
): BottomPowers {
  const { binCount, encoding } = batch.layout;
  const [step, referenceStep, referencePower] = [0, 1, 2].map(() =>
    new Float32Array(batch.rayCount).fill(Number.NaN),
  );
  const profile = new Profile(batch);
  const powerAt = (bin: number, noise: number): number => {
    const power =
      bin >= 1 && bin <= binCount ? powerAboveNoise(profile.stored(bin), noise, encoding) : MISSING;
    return power === MISSING ? Number.NaN : power / 100;
  };
  for (let ray = 0; rain && ray < batch.rayCount; ray++) {
    if (!(rain[ray] >= 0 && ours[ray] !== FILL)) continue;
    profile.loadProfile(ray);
    const noise = findNoise(profile);
    if (rain[ray] > 0) {
      step[ray] = powerAt(ours[ray], noise) - powerAt(ours[ray] - BINS_APART, noise);
      referenceStep[ray] = powerAt(reference[ray], noise) - powerAt(reference[ray] - BINS_APART, noise);
    } else referencePower[ray] = powerAt(reference[ray], noise);
  }
  return { step, referenceStep, referencePower };
}

export const SHARED_BOTTOM_CAUTION =
  "the archive's one bottom serves both bands here, so a gain in Ka also holds the difference between the bands, in dry rays too";

/** Whether Ka is held against a bottom that has to be clean in Ku as well, as in DPR's FS swath from V07. */
export function isBottomShared({
  band,
  product,
  swath,
  variables,
}: Pick<Granule, 'band' | 'product' | 'swath' | 'variables'>): boolean {
  // A file that another tool saved may have lost its header, or its Ku band.
  return band === 'ka' && (variables.bandCount === 2 || (product === '2ADPR' && swath === 'FS'));
}
