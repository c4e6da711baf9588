/** The scores of `mainlobe compare`: of the bottoms in rain and in dry rays, and of the precipitation. */
import { readAnswers } from '../../granule/answers.js';
import type { Granule } from '../../granule/granule.js';
import type { ScanBlock } from '../../granule/source.js';
import type { GranuleResult, ResultPart } from '../../output/result.js';
import type { ReadBatch, SolvedBatch } from '../../pipeline/batches.js';
import { type Paired, PrecipitationChange } from '../../validate/precipitation-change.js';
import {
  formatScore,
  formatSigned,
  isBottomShared,
  measureBottoms,
  type Scored,
  ScoreSheet,
  type Scores,
  SHARED_BOTTOM_CAUTION,
} from '../../validate/scores.js';
import type { Outcome, ScoreTable } from '../protocol.js';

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
  ['Echo, archive (%)', 'contaminationReference', 1,
    "The same at the archive's bottom."],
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

/** What a batch's results are scored against. */
export type Yardstick = Omit<Scored, 'bottoms' | 'gain'>;

/** It has to be called while the batch's profiles are at hand. */
export function readYardstick(
  granule: Granule,
  { block, batch, bottoms }: ReadBatch<ScanBlock> & SolvedBatch<ScanBlock>,
): Yardstick {
  const { trueBottom, archiveBottom, rain } = readAnswers(granule, block.scans);
  const reference = trueBottom ?? archiveBottom ?? new Float32Array(0);
  const powers = measureBottoms(batch, bottoms.binClutterFreeBottom, reference, rain);
  return { reference, rain, binSize: granule.binSize, ...powers };
}

export interface ScoredPart {
  part: ResultPart;
  yardstick: Yardstick;
}

/** `parts` are those that `result` was joined from. */
export function scoreRun(
  granule: Granule,
  result: GranuleResult,
  parts: ScoredPart[],
): Omit<Outcome, 'summary'> {
  const isShared = result.heightGain && isBottomShared(granule);
  return {
    scores: [bottomTable(granule, parts), ...precipitationTables(granule, result)],
    warnings: [...result.warnings, ...(isShared ? [SHARED_BOTTOM_CAUTION] : [])],
  };
}

function bottomTable(granule: Granule, parts: ScoredPart[]): ScoreTable {
  const { archiveBottom, trueBottom, rain } = readAnswers(granule, [0, 0]);
  if (!trueBottom && !archiveBottom)
    return { caption: "No scores: this file lacks the archive's bottom", columns: [], rows: [] };
  const scoresWhere = (isWanted: (flag: number) => boolean): Scores => {
    const sheet = new ScoreSheet();
    for (const { part, yardstick } of parts) {
      const scored = { ...yardstick, bottoms: part, gain: part.heightGain };
      sheet.add(scored, (ray) => isWanted(yardstick.rain?.[ray] ?? Number.NaN));
    }
    return sheet.scores;
  };
  const groups = rain
    ? { 'In rain': scoresWhere((flag) => flag > 0), Dry: scoresWhere((flag) => flag === 0) }
    : { All: scoresWhere(() => true) };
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

/** There is none unless the file has the archive's flag. */
function precipitationTables(granule: Granule, result: GranuleResult): ScoreTable[] {
  const pairs = new PrecipitationChange(undefined, []);
  if (!pairs.add(result)) return [];
  const { occurrence, meanRate, total, onlyOurs, onlyArchive } = pairs.summary.groups.all;
  const paired = (name: string, { ours, archive, change }: Paired, digits: number, meaning: string) => ({
    name,
    meaning,
    values: [
      formatScore(ours, digits),
      formatScore(archive, digits),
      Number.isNaN(change) ? '-' : `${formatSigned(change, 1)} %`,
    ],
  });
  const hasRates = !Number.isNaN(total.ours);
  const rates = [
    paired('Mean (mm/h)', meanRate, 2, 'The mean of the near-surface rates above 0.'),
    paired('Total (mm/h)', total, 0, 'The sum of the near-surface rates of all rays.'),
  ];
  return [
    {
      caption: 'Precipitation',
      columns: ['Ours', 'Archive', 'Change'],
      rows: [
        paired('Rays (%)', occurrence, 1, 'The share of rays that are flagged as holding precipitation.'),
        {
          name: 'Found only by',
          meaning: 'The rays that only this side flags.',
          values: [String(onlyOurs.rays), String(onlyArchive.rays), ''],
        },
        ...(hasRates ? rates : []),
      ],
      note: [
        'One overpass gives no uncertainty.',
        hasRates ? 'Rates are not checked against gauges.' : '',
        isBottomShared(granule) ? "The archive's flag also rests on Ku, which sees weaker echoes." : '',
      ].join(' '),
    },
  ];
}
