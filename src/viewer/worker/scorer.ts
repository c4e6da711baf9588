/** The scores of `mainlobe compare`, for the rays in rain and the dry ones. */
import { type Answers, readAnswers } from '../../granule/answers.js';
import type { Granule } from '../../granule/granule.js';
import type { ScanBlock } from '../../granule/source.js';
import { setArrays } from '../../output/bottoms.js';
import type { GranuleResult } from '../../output/result.js';
import type { ReadBatch, SolvedBatch } from '../../pipeline/batches.js';
import {
  type BottomPowers,
  formatScore,
  formatSigned,
  isBottomShared,
  measureBottoms,
  type Scores,
  SHARED_BOTTOM_CAUTION,
  score,
} from '../../validate/scores.js';
import type { ScoreTable } from '../protocol.js';

type Row = [name: string, score: keyof Scores, digits: number, meaning: string];

const RAYS: Row = [
  'Rays',
  'rays',
  0,
  "The rays that are scored. The file's own flag says which are in rain.",
];

// biome-ignore format: one row to two lines reads as a table
const AGAINST_ARCHIVE: Row[] = [
  ['Gain (m)', 'gain', 0,
    "The mean height of the archive's bottom less ours: positive where we see lower."],
  ['Abrupt (%)', 'abrupt', 1,
    'The power changes by more than 6 dB in the last two bins above our bottom, a sign of clutter.'],
  ['Abrupt, archive (%)', 'abruptReference', 1,
    "The same at the archive's bottom."],
  ['Echo at bottom (%)', 'contamination', 1,
    'Dry rays with more than 3 dB above noise at our bottom, which is likely clutter.'],
  ['Within 2 bins (%)', 'within2', 1,
    "Our bottom is at most 2 bins from the archive's."],
  ['Over 2 bins lower (%)', 'lower', 1,
    "Our bottom is more than 2 bins nearer the ground than the archive's."],
];

// biome-ignore format: as above
const AGAINST_TRUTH: Row[] = [
  ['Clutter left in (%)', 'leak', 2,
    'The "leak" of compare: our bottom lies below the true one, or the ray got none.'],
  ['Clean range lost (m)', 'waste', 0,
    'The "waste" of compare: the mean distance from our bottom down to the true one, of the other rays.'],
];

/** Reads a batch's profiles at both bottoms, while they are at hand. */
export function measurePowers(
  granule: Granule,
  { block, batch, bottoms }: ReadBatch<ScanBlock> & SolvedBatch<ScanBlock>,
): BottomPowers {
  const { archiveBottom = [], rain } = readAnswers(granule, block.scans);
  return measureBottoms(batch, bottoms.binClutterFreeBottom, archiveBottom, rain);
}

/** Holds what one granule is scored against. That is read once, as no setting changes it. */
export class Scorer {
  readonly answers: Answers;
  readonly warnings: string[];

  constructor(private readonly granule: Granule) {
    this.answers = readAnswers(granule);
    this.warnings = this.answers.archiveBottom && isBottomShared(granule) ? [SHARED_BOTTOM_CAUTION] : [];
  }

  /** `powers` are those of all the batches, in order. */
  tables(result: GranuleResult, powers: BottomPowers[]): ScoreTable[] {
    return [this.bottomTable(result, powers)];
  }

  private bottomTable(result: GranuleResult, powers: BottomPowers[]): ScoreTable {
    const { archiveBottom, trueBottom, rain } = this.answers;
    const reference = trueBottom ?? archiveBottom;
    if (!reference)
      return { caption: "No scores: this file lacks the archive's bottom", columns: [], rows: [] };
    const [step, referenceStep, referencePower] = [0, 1, 2].map(() => new Float32Array(reference.length));
    const whole = { step, referenceStep, referencePower };
    let start = 0;
    for (const part of powers) {
      setArrays(whole, part, start);
      start += part.step.length;
    }
    const { binSize } = this.granule;
    const scored = { bottoms: result, reference, rain, gain: result.heightGain, binSize, ...whole };
    const groups = rain
      ? { 'In rain': score(scored, (ray) => rain[ray] > 0), Dry: score(scored, (ray) => rain[ray] === 0) }
      : { All: score(scored) };
    return {
      caption: trueBottom ? 'Against the truth' : 'Against the archive',
      columns: Object.keys(groups),
      rows: [RAYS, ...(trueBottom ? AGAINST_TRUTH : AGAINST_ARCHIVE)].map(([name, key, digits, meaning]) => ({
        name,
        meaning,
        values: Object.values(groups).map((scores) =>
          key === 'gain' ? formatSigned(scores.gain) : formatScore(scores[key], digits),
        ),
      })),
    };
  }
}
