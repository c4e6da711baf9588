/** Runs the routine on a granule beside the archive's bottom or the truth, and pools the scores by group. */
import { FileError } from '../errors.js';
import { readAnswers, SURFACE_TYPES } from '../granule/answers.js';
import type { Granule } from '../granule/granule.js';
import { type Bbox, isInBox } from '../granule/select/selection.js';
import { heightGain, setArrays } from '../output/bottoms.js';
import { type GranuleResult, scanCountOf } from '../output/result.js';
import { withFallback } from '../pipeline/batches.js';
import { GranuleRun } from '../pipeline/granule-run.js';
import { type RunOptions, resolveRun } from '../pipeline/options.js';
import { ArchiveAnswers } from './matching-2a.js';
import type { PairedRays } from './precipitation-change.js';
import {
  classesOf,
  isBottomShared,
  measureBottoms,
  RELIEF_LIMITS,
  type Scored,
  ScoreSheet,
  type Scores,
} from './scores.js';

/** One value a ray of the selected scans, NaN where it is not known. */
export interface Comparison extends Required<Scored> {
  against: 'archive' | 'truth';
  /** Whether the reference is a bottom for both bands, and ours is Ka's alone. */
  isReferenceShared: boolean;
  bottoms: GranuleResult;
  /** An index into `SURFACE_TYPES`. */
  surfaceType: Float32Array;
  /** From the lowest to the highest ground around the ray by the granule's own terrain, in metres. */
  relief: Float32Array;
  zenith: Float32Array;
}

/** Runs the routine, and reads what to score it against: `archive`'s bottom, or the granule's truth or own. */
export async function compareGranule(
  granule: Granule,
  options: RunOptions,
  archive?: Granule,
): Promise<Comparison> {
  const run = resolveRun(options);
  return withFallback(run.engine, () => compareRun(new GranuleRun(granule, run), granule, archive));
}

async function compareRun(run: GranuleRun, granule: Granule, archive?: Granule): Promise<Comparison> {
  const { binSize, raysPerScan } = granule;
  const rayCount = scanCountOf(run.record) * raysPerScan;
  const { trueBottom, archiveBottom } = readAnswers(archive ?? granule, [0, 0]);
  const against = trueBottom && !archive ? 'truth' : 'archive';
  if (against === 'archive' && !archiveBottom && rayCount > 0) {
    const remedy = 'give --archive with the Level 2A file of the same rays';
    throw new FileError(
      (archive ?? granule).name,
      `it has no PRE/binClutterFreeBottom to score against; ${remedy}`,
    );
  }

  const matching = archive && new ArchiveAnswers(granule, archive);
  const unknown = (): Float32Array => new Float32Array(rayCount).fill(Number.NaN);
  const [reference, rain, surfaceType, relief] = Array.from({ length: 4 }, unknown);
  const powers = { step: unknown(), referenceStep: unknown(), referencePower: unknown() };
  let start = 0;
  const bottoms = await run.collect(({ block, batch, bottoms: { binClutterFreeBottom } }) => {
    const answers = matching?.read(block) ?? readAnswers(granule, block.scans);
    const theirs = answers.trueBottom ?? answers.archiveBottom ?? [];
    const { min, max } = block.terrain;
    reference.set(theirs, start);
    rain.set(answers.rain ?? [], start);
    surfaceType.set(answers.surfaceType ?? [], start);
    setArrays(powers, measureBottoms(batch, binClutterFreeBottom, theirs, answers.rain), start);
    for (let ray = 0; ray < max.length; ray++) relief[start + ray] = max[ray] - min[ray];
    start += max.length;
  });
  matching?.requireMatch();

  const zenith = bottoms.zenithAngle;
  const gain = heightGain(bottoms.binClutterFreeBottom, reference, zenith, binSize);
  return {
    against,
    isReferenceShared: against === 'archive' && isBottomShared(archive ?? granule),
    bottoms,
    reference,
    rain,
    gain,
    ...powers,
    surfaceType,
    relief,
    zenith,
    binSize,
  };
}

/** Level 1B takes the archive's flag and the gain from its `--archive` file. */
export function pairedRaysOf({ against, bottoms, rain, gain, relief }: Comparison): PairedRays {
  return against === 'archive'
    ? { ...bottoms, flagPrecipArchive: bottoms.flagPrecipArchive ?? rain, heightGain: gain, relief }
    : { ...bottoms, relief };
}

type Group = [name: string, has: (comparison: Comparison, ray: number) => boolean];

function classes(quantity: 'relief' | 'zenith', limits: number[]): Group[] {
  return classesOf(quantity, limits).map(({ name, has }) => [name, (rays, ray) => has(rays[quantity][ray])]);
}

const WEATHER: Group[] = [
  ['dry', ({ rain }, ray) => rain[ray] === 0],
  ['rain', ({ rain }, ray) => rain[ray] > 0],
];
const CLASSES = [...classes('relief', RELIEF_LIMITS), ...classes('zenith', [0, 3, 6, 9, 12, 15])];

function byWeather(groups: Group[]): Group[] {
  return WEATHER.flatMap(([weather, isSo]) =>
    groups.map(
      ([name, has]): Group => [`${weather}, ${name}`, (rays, ray) => isSo(rays, ray) && has(rays, ray)],
    ),
  );
}

function groupsOf(bbox?: Bbox): Group[] {
  const inBox: Group[] = bbox
    ? [['in box', ({ bottoms }, ray) => isInBox(bbox, bottoms.latitude[ray], bottoms.longitude[ray])]]
    : [];
  return [
    ['all', () => true],
    ...SURFACE_TYPES.map((name, code): Group => [name, ({ surfaceType }, ray) => surfaceType[ray] === code]),
    ...WEATHER,
    ...inBox,
    ...byWeather(inBox),
    ...CLASSES,
    ...byWeather(CLASSES),
  ];
}

/** Pools the rays of many granules: all of them, those in a box, and by surface type, rain, relief and angle. */
export class GroupScores {
  private readonly groups: { name: string; has: Group[1]; sheet: ScoreSheet }[];

  constructor(bbox?: Bbox) {
    this.groups = groupsOf(bbox).map(([name, has]) => ({ name, has, sheet: new ScoreSheet() }));
  }

  add(comparison: Comparison): void {
    for (const { has, sheet } of this.groups) sheet.add(comparison, (ray) => has(comparison, ray));
  }

  /** By the group's name. Groups without rays are left out. */
  get scores(): Record<string, Scores> {
    const all = this.groups.map(({ name, sheet }) => [name, sheet.scores] as const);
    return Object.fromEntries(all.filter(([, { rays }]) => rays > 0));
  }
}
