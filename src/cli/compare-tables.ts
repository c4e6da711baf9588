import type { Comparison } from '../validate/compare.js';
import { formatScore, formatSigned, type Scores } from '../validate/scores.js';
import { report, reportTable } from './report.js';

type Column = [heading: string, score: keyof Scores, digits: number | 'signed'];

const GAIN: Column[] = [
  ['rays', 'rays', 0],
  ['mean gain m', 'gain', 'signed'],
  ['deviation', 'gainDeviation', 0],
  ['10th pct', 'gainP10', 'signed'],
  ['median', 'gainMedian', 'signed'],
  ['90th pct', 'gainP90', 'signed'],
  ['abrupt %', 'abrupt', 1],
  ["archive's %", 'abruptReference', 1],
];
const AGREEMENT: Column[] = [
  ['rays', 'rays', 0],
  ['exact %', 'exact', 1],
  ['within 1 %', 'within1', 1],
  ['within 2 %', 'within2', 1],
  ['>2 lower %', 'lower', 1],
  ['>2 higher %', 'higher', 1],
  ['dry contamination %', 'contamination', 2],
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
  'Abrupt: rays in rain whose power jumps by over 6 dB just above the bottom, as it does at clutter. Ours should',
  "be no more than the archive's, in the last column. Relief is in metres and zenith in degrees.",
];
const AGREEMENT_KEY = [
  '',
  'Agreement, in range bins. Dry contamination: dry rays with over 3 dB above noise at our bottom, which is likely',
  'clutter. It should be under 1 %.',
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
