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

/** `subject` says what was run. */
export function printScores(
  subject: string,
  against: Comparison['against'],
  scores: Record<string, Scores>,
): void {
  const groups = Object.entries(scores);
  const plain = groups.filter(([name]) => !name.includes(','));
  if (against === 'truth') {
    report(`${subject}, against the simulated truth`);
    printTable(TRUTH, plain);
    return;
  }
  report(`${subject}, against the archive's bottom`);
  report('');
  report("Gain is the archive's bottom less ours, in metres of height: positive where mainlobe sees lower.");
  report(
    "Relief is in metres and zenith in degrees. An abrupt bottom in rain may be clutter: hold our share against the archive's.",
  );
  printTable(GAIN, [...plain, ...groups.filter(([name]) => name.startsWith('rain,'))]);
  report('');
  report('Agreement, in range bins:');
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
