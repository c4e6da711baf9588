import { FileError } from '../errors.js';
import { type Answers, ellipsoidBin2A, readAnswers, SURFACE_TYPES } from '../granule/answers.js';
import type { Granule, GranuleStretch } from '../granule/granule.js';
import { wrapDegrees } from '../granule/source.js';
import { heightGain } from '../output/gain.js';
import { collectResult } from '../pipeline/granule-result.js';
import type { RunOptions } from '../pipeline/options.js';
import { formatScore, type Scored, type Scores, score, stepsOf } from './scores.js';

export interface Comparison extends Scored {
  against: 'archive' | 'truth';
  surfaceType?: Float32Array;
  zenith: Float32Array;
}

/** Versions of one granule place a ray within this, in degrees; its neighbours are five times as far. */
const SAME_PLACE = 0.008;
const ANGLE_STEP = 3;

/** Runs the routine, then reads what to score it against: `archive`'s bottom, or the granule's truth or own. */
export async function compareGranule(
  granule: Granule,
  options: RunOptions,
  archive?: Granule,
): Promise<Comparison> {
  const stretch = granule.read([0, granule.scanCount]);
  const answers = archive ? matchAnswers(granule, stretch, archive) : readAnswers(granule);
  const reference = answers.trueBottom ?? answers.archiveBottom;
  if (!reference) {
    const remedy = 'give --archive with the Level 2A file of the same rays';
    throw new FileError(
      (archive ?? granule).name,
      `it has no PRE/binClutterFreeBottom to score against; ${remedy}`,
    );
  }
  const bottoms = await collectResult(granule, options);
  return {
    against: answers.trueBottom ? 'truth' : 'archive',
    bottoms,
    reference,
    gain: heightGain(bottoms.binClutterFreeBottom, reference, stretch.zenith, granule.binSize),
    step: stepsOf(bottoms.slopeAtBottom, granule.binSize),
    rain: answers.rain,
    surfaceType: answers.surfaceType,
    zenith: stretch.zenith,
    binSize: granule.binSize,
  };
}

/** The archive's answers for the granule's rays, in its numbering. Rays are matched by place: cuts may differ. */
function matchAnswers(granule: Granule, stretch: GranuleStretch, archive: Granule): Answers {
  const { archiveBottom, rain, surfaceType } = readAnswers(archive);
  if (!archiveBottom) return {};
  if (archive.binCount !== ellipsoidBin2A(granule)) {
    throw new FileError(
      archive.name,
      `its swath ${archive.swath} has other range bins than ${granule.swath}; choose --swath`,
    );
  }
  const theirs = archive.read([0, archive.scanCount]);
  const scanAt = new Map(Array.from(theirs.time, (time, scan) => [Math.round(2 * time), scan]));
  const matches = Array.from(stretch.latitude, (latitude, ray) => {
    const scan = Math.floor(ray / granule.raysPerScan);
    const time = stretch.time[scan];
    const start =
      (Number.isNaN(time) ? scan : (scanAt.get(Math.round(2 * time)) ?? scan)) * archive.raysPerScan;
    for (let other = start; other < start + archive.raysPerScan; other++) {
      const east = wrapDegrees(theirs.longitude[other] - stretch.longitude[ray]);
      if (Math.hypot(theirs.latitude[other] - latitude, east) < SAME_PLACE) return other;
    }
    return -1;
  });
  if (stretch.zenith.some(Number.isFinite) && !matches.some((other) => other >= 0)) {
    throw new FileError(
      archive.name,
      `it holds none of the rays of ${granule.name}; give the same orbit and swath`,
    );
  }
  const matched = (values: Float32Array): Float32Array =>
    Float32Array.from(matches, (other) => values[other] ?? Number.NaN);
  return {
    archiveBottom: matched(archiveBottom).map(
      (bin, ray) => bin - archive.binCount + stretch.binEllipsoid[ray],
    ),
    rain: rain && matched(rain),
    surfaceType: surfaceType && matched(surfaceType),
  };
}

/** Scores for all rays, then by surface type, rain and angle. Groups without rays are left out. */
export function scoresByGroup(comparison: Comparison): [group: string, scores: Scores][] {
  const { surfaceType, rain, zenith } = comparison;
  const groups: [string, (ray: number) => boolean][] = [['all', () => true]];
  for (const [code, name] of SURFACE_TYPES.entries())
    groups.push([name, (ray) => surfaceType?.[ray] === code]);
  if (rain) groups.push(['dry', (ray) => rain[ray] === 0], ['rain', (ray) => rain[ray] > 0]);
  for (let from = 0; from < 5 * ANGLE_STEP; from += ANGLE_STEP) {
    groups.push([
      `zenith ${from}-${from + ANGLE_STEP}`,
      (ray) => zenith[ray] >= from && zenith[ray] < from + ANGLE_STEP,
    ]);
  }
  groups.push([`zenith ${5 * ANGLE_STEP}+`, (ray) => zenith[ray] >= 5 * ANGLE_STEP]);
  return groups
    .map(([name, isIncluded]): [string, Scores] => [name, score(comparison, isIncluded)])
    .filter(([, { rays }]) => rays > 0);
}

const COLUMNS: Record<Comparison['against'], [heading: string, score: keyof Scores, digits: number][]> = {
  archive: [
    ['rays', 'rays', 0],
    ['exact %', 'exact', 1],
    ['within 1 %', 'within1', 1],
    ['within 2 %', 'within2', 1],
    ['>2 lower %', 'lower', 1],
    ['>2 higher %', 'higher', 1],
    ['dry contamination %', 'contamination', 2],
  ],
  truth: [
    ['rays', 'rays', 0],
    ['leak %', 'leak', 2],
    ['waste m', 'waste', 0],
    ['DEM corrected %', 'demCorrected', 1],
  ],
};

/** The scores as rows of text, the headings first. */
export function comparisonTable(comparison: Comparison): string[][] {
  const columns = COLUMNS[comparison.against];
  return [
    ['', ...columns.map(([heading]) => heading)],
    ...scoresByGroup(comparison).map(([group, scores]) => [
      group,
      ...columns.map(([, name, digits]) => formatScore(scores[name], digits)),
    ]),
  ];
}
