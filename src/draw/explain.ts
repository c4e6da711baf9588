import type { RaySource } from '../granule/source.js';
import { ClutterCase, QualityFlag } from '../routine/flags.js';
import type { DrawnRay } from './rays.js';

const NOTES: [flag: number, note: string][] = [
  [QualityFlag.footprintRejected, "The terrain's prediction did not fit, so the paper's method answered."],
  [QualityFlag.demCorrected, 'The terrain was moved to the surface echo.'],
  [QualityFlag.surfaceLost, 'No surface echo was found, so the terrain stands in.'],
  [QualityFlag.noDemCover, 'The DEM does not cover this ray.'],
  [QualityFlag.secondPeak, 'A second echo stands above the surface peak.'],
  [QualityFlag.boundRaised, 'The upper bound lay in clutter and was raised.'],
  [QualityFlag.missingBins, 'Some bins are missing.'],
  [QualityFlag.saturated, 'The receiver was saturated.'],
];

/** Says why a ray got its bottom. */
export function explainRay(ray: DrawnRay, source: Pick<RaySource, 'isClutterWeakened'>): string {
  if (ray.isMissing) return 'This ray holds no data, so it has no bottom.';
  const depth = (ray.depthBlindZone / 1000).toFixed(2);
  const notes = NOTES.filter(([flag]) => ray.qualityFlag & flag).map(([, note]) => note);
  const answer = `The bottom is bin ${ray.binClutterFreeBottom}, ${depth} km above the surface peak.`;
  return [answer, reasonOf(ray, source.isClutterWeakened), ...notes].join(' ');
}

function reasonOf(ray: DrawnRay, isWeakened: boolean): string {
  const isRain = ray.clutterCase === ClutterCase.rain;
  const finding = `Bin ${ray.bin10dB} ${isRain ? 'is in rain (Case A)' : 'has weak echo or none (Case B)'}`;
  const sawEdge = (ray.qualityFlag & QualityFlag.edgeNotSeen) === 0;
  if (!Number.isNaN(ray.signalToClutter)) {
    const ratio = `signal to clutter is ${ray.signalToClutter.toFixed(0)} dB there`;
    const placed = isRain ? 'which hides the edge, so the' : 'so the profile and the';
    return `${finding}, ${placed} clutter predicted from the terrain placed the bottom: ${ratio}.`;
  }
  if (isRain) {
    const end = sawEdge
      ? `until the power ${isWeakened ? 'rose steeply or broke off' : 'rose steeply'}, and kept a margin`
      : 'without meeting a steep rise, and stopped where the terrain puts the clutter';
    return `${finding}, so the search went down from there ${end}.`;
  }
  if (isWeakened) return `${finding}. This product lacks the clutter's weak edge, so a margin stands for it.`;
  const end = sawEdge ? 'until the power levelled off, and kept a margin' : 'and stopped at the upper bound';
  return `${finding}, so the search went up from there ${end}.`;
}
