/** Prints the tables of `mainlobe compare`. */
import type { Comparison } from '../../validate/compare.js';
import type { Paired, PrecipitationSummary } from '../../validate/precipitation-change.js';
import { formatScore, formatSigned, type Scores } from '../../validate/scores.js';
import { report, reportTable } from '../report.js';

type Column = [heading: string, score: keyof Scores, digits: number | 'signed'];

const GAIN: Column[] = [
  ['rays', 'rays', 0],
  ['mean gain m', 'gain', 'signed'],
  ['deviation', 'gainDeviation', 0],
  ['10th pct', 'gainP10', 'signed'],
  ['median', 'gainMedian', 'signed'],
  ['90th pct', 'gainP90', 'signed'],
  ['rises %', 'abruptRise', 1],
  ["archive's", 'abruptRiseReference', 1],
  ['drops %', 'abruptDrop', 1],
  ["archive's", 'abruptDropReference', 1],
];
const AGREEMENT: Column[] = [
  ['rays', 'rays', 0],
  ['exact %', 'exact', 1],
  ['within 1 %', 'within1', 1],
  ['within 2 %', 'within2', 1],
  ['>2 lower %', 'lower', 1],
  ['>2 higher %', 'higher', 1],
  ['no answer %', 'unanswered', 1],
  ['dry contamination %', 'contamination', 2],
  ["archive's", 'contaminationReference', 2],
];
const TRUTH: Column[] = [
  ['rays', 'rays', 0],
  ['leak %', 'leak', 2],
  ['waste m', 'waste', 0],
  ['DEM corrected %', 'demCorrected', 1],
];

const GAIN_KEY = [
  '',
  "Gain is the archive's bottom less ours, in metres of height: positive where mainlobe sees lower.",
  'Rises and drops: rays in rain whose power changes abruptly, by over 6 dB, in the two bins down to the bottom.',
  'A rise is a sign of clutter, and a drop of a hole in the echo. Relief is in metres and zenith in degrees.',
];
const AGREEMENT_KEY = [
  '',
  'Agreement, in range bins. Dry contamination: of the dry rays that we answer, those with over 3 dB above noise',
  "at the bottom, which is likely clutter. It should not exceed the archive's.",
];
const BOX_KEY = `The box keeps whole scans, so rays outside it are included. Only the rows "in box" leave them out.`;

/** `subject` says what was run. */
export function printScores(
  subject: string,
  against: Comparison['against'],
  scores: Record<string, Scores>,
  hasBox: boolean,
): void {
  const groups = Object.entries(scores);
  const plain = groups.filter(([name]) => !name.includes(','));
  report(`${subject}, against ${against === 'truth' ? 'the simulated truth' : "the archive's bottom"}`);
  if (hasBox) report(BOX_KEY);
  if (against === 'truth') {
    printTable(TRUTH, plain);
    return;
  }
  for (const line of GAIN_KEY) report(line);
  printTable(GAIN, [...plain, ...groups.filter(([name]) => name.startsWith('rain,'))]);
  for (const line of AGREEMENT_KEY) report(line);
  printTable(AGREEMENT, plain);
}

function printTable(columns: Column[], groups: [name: string, scores: Scores][]): void {
  reportTable([
    ['', ...columns.map(([heading]) => heading)],
    ...groups.map(([group, scores]) => [
      group,
      ...columns.map(([, name, digits]) =>
        digits === 'signed' ? formatSigned(scores[name]) : formatScore(scores[name], digits),
      ),
    ]),
  ]);
}

/** Prints one table of how often it rains and, where there are rates, one of how much. */
export function printPrecipitation({ groups, uncertainty }: PrecipitationSummary): void {
  const rows = Object.entries(groups);
  const rated = rows.filter(([, { total }]) => !Number.isNaN(total.ours));
  const change = (name: string): string[] => [name, "archive's", 'change %'];
  report('');
  report(`Precipitation at our bottom and at the archive's, on the same rays. ${uncertainty}`);
  if (rows.length === 0) return;
  report("A phase's occurrence is a share of all rays. Gain and relief are in metres.");
  reportTable([
    ['', 'rays', ...change('occurrence %'), 'only ours', "only archive's"],
    ...rows.map(([name, { rays, occurrence, onlyOurs, onlyArchive }]) => [
      name,
      `${rays}`,
      ...pairedCells(occurrence, 2),
      `${onlyOurs.rays}`,
      `${onlyArchive.rays}`,
    ]),
  ]);
  report('');
  if (rated.length === 0) {
    report("No ray has both our rate and the archive's, which needs Ku in Level 2A with the group SLV.");
    return;
  }
  report("Rates in mm/h: the mean of those above 0, and the total over all rays. They rest on the archive's");
  report('retrieval, and have not been checked against gauges.');
  reportTable([
    ['', ...change('mean rate'), ...change('total'), 'only ours', "only archive's"],
    ...rated.map(([name, { meanRate, total, onlyOurs, onlyArchive }]) => [
      name,
      ...pairedCells(meanRate, 2),
      ...pairedCells(total, 1),
      ...[onlyOurs, onlyArchive].map((only) => formatScore(only.total, 1)),
    ]),
  ]);
}

function pairedCells({ ours, archive, change, interval }: Paired, digits: number): string[] {
  const range = interval ? ` (${interval.map((end) => formatSigned(end, 1)).join(' to ')})` : '';
  return [formatScore(ours, digits), formatScore(archive, digits), formatSigned(change, 1) + range];
}
