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
  measureBottoms,
  type Scores,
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

/** Holds what one granule is scored against. That is read once, as no setting changes it. */
export class Scorer {
  readonly answers: Answers;
  private readonly powers: BottomPowers;

  constructor(private readonly granule: Granule) {
    this.answers = readAnswers(granule);
    const unknown = (): Float32Array =>
      new Float32Array(granule.scanCount * granule.raysPerScan).fill(Number.NaN);
    this.powers = { step: unknown(), referenceStep: unknown(), referencePower: unknown() };
  }

  /** Every batch has to pass through this before there is a table. */
  readonly look = ({ block, batch, bottoms }: ReadBatch<ScanBlock> & SolvedBatch<ScanBlock>): void => {
    const { archiveBottom, rain } = this.answers;
    const start = block.scans[0] * this.granule.raysPerScan;
    const theirs = archiveBottom?.subarray(start) ?? [];
    setArrays(
      this.powers,
      measureBottoms(batch, bottoms.binClutterFreeBottom, theirs, rain?.subarray(start)),
      start,
    );
  };

  table(result: GranuleResult): ScoreTable {
    const {
      answers,
      granule: { binSize },
    } = this;
    const { archiveBottom, trueBottom, rain } = answers;
    const reference = trueBottom ?? archiveBottom;
    if (!reference)
      return { caption: "No scores: this file lacks the archive's bottom", columns: [], rows: [] };
    const scored = {
      bottoms: result,
      reference,
      rain,
      gain: result.heightGain,
      ...this.powers,
      binSize,
    };
    const groups = rain
      ? { 'In rain': score(scored, (ray) => rain[ray] > 0), Dry: score(scored, (ray) => rain[ray] === 0) }
      : { All: score(scored) };
    return {
      caption: trueBottom ? 'Scores against the simulated truth' : 'Scores against the archive',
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
