/** Scores as docs/accuracy.md defines them. */
import type { Bottoms } from '../output/bottoms.js';
import { FILL, QualityFlag } from '../routine/flags.js';

/** Results beside what they are scored against, one value a ray. */
export interface Scored {
  bottoms: Pick<Bottoms, 'binClutterFreeBottom' | 'powerAtBottom' | 'qualityFlag'>;
  /** The archive's bottom or the true one, in the same numbering. NaN leaves the ray out. */
  reference: Float32Array;
  /** Above 0 in rain, 0 when dry. */
  rain?: Float32Array;
  /** Along the beam, in metres. */
  binSize: number;
}

/** Shares are in per cent, and NaN where no ray counts. */
export interface Scores {
  rays: number;
  /** Within 0, 1 and 2 bins of the reference. */
  exact: number;
  within1: number;
  within2: number;
  /** More than 2 bins nearer the ground, and further from it. */
  lower: number;
  higher: number;
  /** Of dry rays, those with more than 3 dB above noise at the bottom. */
  contamination: number;
  /** Below the reference, or without an answer. */
  leak: number;
  /** The mean distance down to the reference of rays that do not leak, in metres. */
  waste: number;
  demCorrected: number;
}

const CONTAMINATED_DB = 3;

export function score(
  { bottoms, reference, rain, binSize }: Scored,
  isIncluded?: (ray: number) => boolean,
): Scores {
  const rays = Array.from(reference.keys()).filter(
    (ray) => !Number.isNaN(reference[ray]) && (isIncluded?.(ray) ?? true),
  );
  const { binClutterFreeBottom: bottom, powerAtBottom, qualityFlag } = bottoms;
  const share = (among: number[], test: (value: number) => boolean): number =>
    (100 * among.filter(test).length) / among.length;
  // Bins count toward the ground, so a positive error is the unsafe side.
  const errors = rays.map((ray) => (bottom[ray] === FILL ? Number.NaN : bottom[ray] - reference[ray]));
  const safe = errors.filter((error) => error <= 0);
  return {
    rays: rays.length,
    exact: share(errors, (error) => error === 0),
    within1: share(errors, (error) => Math.abs(error) <= 1),
    within2: share(errors, (error) => Math.abs(error) <= 2),
    lower: share(errors, (error) => error > 2),
    higher: share(errors, (error) => error < -2),
    contamination: share(
      rays.filter((ray) => rain?.[ray] === 0),
      (ray) => powerAtBottom[ray] > CONTAMINATED_DB,
    ),
    leak: share(errors, (error) => !(error <= 0)),
    waste: (binSize * safe.reduce((sum, error) => sum - error, 0)) / safe.length,
    demCorrected: share(rays, (ray) => (qualityFlag[ray] & QualityFlag.demCorrected) !== 0),
  };
}

export function formatScore(value: number, digits: number): string {
  return Number.isNaN(value) ? '-' : value.toFixed(digits);
}
