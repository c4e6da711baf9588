/** Says why a ray got its bottom, from the step that the kernel reports. */
import type { Granule } from '../granule/granule.js';
import type { Run } from '../pipeline/options.js';
import { QualityFlag, Step } from '../routine/flags.js';
import { toKernelSettings } from '../routine/parameters.js';
import type { DrawnRay } from './rays.js';

/** What the reasons quote. */
interface Facts {
  /** The bin of h_10dB. */
  start: number;
  /** Where the search of Case A or B ended, and the guard from there to the bottom. */
  rainEnd: string;
  dryEnd: string;
  /** `clutterMargin`, with its unit. */
  margin: string;
  /** A clause on `roughGuard`, unless that is 0. The kernel does not report whether the guard acted. */
  rough: string;
}

// biome-ignore format: one step to two lines reads as a table
const REASONS: Record<keyof typeof Step, (facts: Facts) => string> = {
  none: () =>
    'This ray holds no data, so it has no bottom.',
  steepRise: ({ start, rainEnd }) =>
    `Case A: the search started in rain at bin ${start}, and met a steep rise just under ${rainEnd}.`,
  gap: ({ start, rainEnd }) =>
    `Case A: the search started in rain at bin ${start}, and met a hole in the echo just under ${rainEnd}.`,
  floor: ({ start, rainEnd }) =>
    `Case A: the search started in rain at bin ${start} and met no edge. The terrain's reach ended it at ${rainEnd}.`,
  noise: ({ start, dryEnd }) =>
    `Case B: the search started at bin ${start}, and the echo levelled off at the noise at ${dryEnd}.`,
  lightRain: ({ start, dryEnd }) =>
    `Case B: the search started at bin ${start}, and the echo levelled off in light rain at ${dryEnd}.`,
  upperBound: ({ start, dryEnd }) =>
    `Case B: the search started at bin ${start} and met no edge. The upper bound ended it at ${dryEnd}.`,
  weakenedGuard: ({ start }) =>
    `Case B: the clutter shows up to just under bin ${start}. This product lacks its weak edge, so a fixed guard, a safety distance, is kept above.`,
  flatDepth: ({ start }) =>
    `Case B: the clutter shows only under bin ${start}, but even level ground would spread it as far as the bottom.`,
  missingBins: () =>
    'The bin that the method chose was not measured, so the bottom is the next one up that was.',
  prediction: ({ margin, rough }) =>
    `Lower down, the echo no longer exceeds the predicted clutter by the margin of ${margin}${rough}.`,
  flank: () =>
    'The predicted clutter allowed a lower bin, but the echo rises steeply there, so the bottom stands above that rise.',
  sidelobe: () =>
    "The predicted clutter allowed a lower bin, but a sidelobe's echo from nadir lies there, so the bottom stands above it.",
  predictedEdge: () =>
    "The predicted clutter reaches higher than this product's weakened clutter shows, so the bottom stands above the prediction.",
  shallowRain: () =>
    'The echo under the clear air is far stronger than the predicted clutter, so it is shallow rain, and the bottom lies in it.',
  shownEdge: () =>
    'The air above is clear, so the bottom stands a little above the highest echo taken for clutter. The predicted clutter ends lower.',
  rise: ({ rough }) =>
    `Lower down the echo rises, and the predicted clutter is near enough to be the cause${rough}.`,
  hole: () =>
    'The method allowed a lower bin, but this product has a hole in the rain there, so the bottom stands above it.',
  spike: () =>
    'A lone echo under clear air, probably from a sidelobe, lay at the bin that the method chose, or just above, so the bottom stands above it.',
};

const NOTES: [flag: number, note: string][] = [
  [QualityFlag.footprintRejected, "The predicted clutter did not fit, so the paper's method answered."],
  [QualityFlag.demCorrected, 'The terrain was moved to the surface echo.'],
  [QualityFlag.surfaceLost, 'No surface echo was found, so the terrain stands in.'],
  [
    QualityFlag.noDemCover,
    "The DEM does not cover this ray, so the paper's method answered, on the granule's own terrain.",
  ],
  [QualityFlag.secondPeak, 'A second echo stands above the surface peak.'],
  [QualityFlag.boundRaised, 'The upper bound lay in clutter and was raised.'],
  [QualityFlag.missingBins, 'Some bins are missing.'],
  [QualityFlag.saturated, 'The receiver was saturated.'],
  [QualityFlag.spike, 'A lone echo under clear air, probably from a sidelobe, lies near the bottom.'],
];

const STEP_NAMES = new Map<number, keyof typeof Step>(
  Object.entries(Step).map(([name, step]) => [step, name as keyof typeof Step]),
);

export function explainRay(ray: DrawnRay, granule: Granule, run: Pick<Run, 'parameters'>): string {
  const reason = REASONS[STEP_NAMES.get(ray.decidedBy) ?? 'none'](factsOf(ray, granule, run));
  if (ray.isMissing) return reason;
  // The spike's step says all that its flag does.
  let flags = ray.qualityFlag & ~(ray.decidedBy === Step.spike ? QualityFlag.spike : 0);
  // Without terrain nothing was predicted, so the fit is not to blame.
  if (flags & QualityFlag.noDemCover) flags &= ~QualityFlag.footprintRejected;
  const depth = `${(ray.depthBlindZone / 1000).toFixed(2)} km above the surface peak`;
  return [
    `The bottom is bin ${ray.binClutterFreeBottom}, ${depth}${describeGain(ray)}.`,
    reason,
    ...NOTES.filter(([flag]) => flags & flag).map(([, note]) => note),
  ].join(' ');
}

function factsOf(ray: DrawnRay, granule: Granule, { parameters }: Pick<Run, 'parameters'>): Facts {
  const { rainGuard, weakenedRainGuard, dryGuard, roughGuard, clutterLoss } = toKernelSettings(
    parameters,
    granule,
  );
  const endOf = (guard: number): string =>
    `bin ${ray.binClutterFreeBottom + guard}${guard > 0 ? `; a guard of ${binCount(guard)} is kept above that for safety` : ''}`;
  return {
    start: ray.bin10dB,
    rainEnd: endOf(rainGuard + (clutterLoss > 0 ? weakenedRainGuard : 0)),
    dryEnd: endOf(dryGuard),
    margin: `${parameters.clutterMargin} dB`,
    rough: roughGuard > 0 ? ' (rough ground can add a guard)' : '',
  };
}

function binCount(count: number): string {
  return `${count} ${count > 1 ? 'bins' : 'bin'}`;
}

function describeGain({ archiveBottom, binClutterFreeBottom: bottom, heightOf }: DrawnRay): string {
  if (Number.isNaN(archiveBottom)) return '';
  if (archiveBottom === bottom) return ", the same as the archive's";
  const gain = heightOf(archiveBottom) - heightOf(bottom);
  return ` and ${Math.abs(gain).toFixed(0)} m ${gain > 0 ? 'lower' : 'higher'} than the archive's`;
}
