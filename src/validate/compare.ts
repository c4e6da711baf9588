import { FileError } from '../errors.js';
import { readAnswers } from '../granule/answers.js';
import type { Granule } from '../granule/granule.js';
import { heightGain } from '../output/gain.js';
import { type GranuleResult, scanCountOf } from '../output/result.js';
import { withFallback } from '../pipeline/fallback.js';
import { GranuleRun } from '../pipeline/granule-result.js';
import { type RunOptions, resolveRun } from '../pipeline/options.js';
import { ArchiveAnswers } from './archive-answers.js';
import type { Scored } from './scores.js';
import { isBottomShared } from './shared-bottom.js';
import { stepsAt } from './steps.js';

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

  const partner = archive && new ArchiveAnswers(granule, archive);
  const unknown = (): Float32Array => new Float32Array(rayCount).fill(Number.NaN);
  const [reference, rain, surfaceType, relief, step, referenceStep] = Array.from({ length: 6 }, unknown);
  let start = 0;
  const bottoms = await run.collect(({ stretch, batch, bottoms: { binClutterFreeBottom } }) => {
    const answers = partner?.read(stretch) ?? readAnswers(granule, stretch.scans);
    const theirs = answers.trueBottom ?? answers.archiveBottom ?? [];
    const { min, max } = stretch.terrain;
    reference.set(theirs, start);
    rain.set(answers.rain ?? [], start);
    surfaceType.set(answers.surfaceType ?? [], start);
    step.set(stepsAt(batch, binClutterFreeBottom, answers.rain), start);
    referenceStep.set(stepsAt(batch, theirs, answers.rain), start);
    for (let ray = 0; ray < max.length; ray++) relief[start + ray] = max[ray] - min[ray];
    start += max.length;
  });
  partner?.requireMatch();

  const zenith = bottoms.zenithAngle;
  const gain = heightGain(bottoms.binClutterFreeBottom, reference, zenith, binSize);
  return {
    against,
    isReferenceShared: against === 'archive' && isBottomShared(archive ?? granule),
    bottoms,
    reference,
    rain,
    gain,
    step,
    referenceStep,
    surfaceType,
    relief,
    zenith,
    binSize,
  };
}
