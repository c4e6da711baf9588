import type { Bottoms } from '../output/bottoms.js';
import { ClutterCase, QualityFlag } from '../routine/flags.js';

/** Counts of rays, for the line that sums a granule up. */
export interface Tally {
  rays: number;
  missing: number;
  inRain: number;
  demCorrected: number;
  noDemCover: number;
  footprintRejected: number;
}

export function emptyTally(): Tally {
  return { rays: 0, missing: 0, inRain: 0, demCorrected: 0, noDemCover: 0, footprintRejected: 0 };
}

export function addToTally(tally: Tally, { qualityFlag, clutterCase }: Bottoms): Tally {
  tally.rays += qualityFlag.length;
  for (let ray = 0; ray < qualityFlag.length; ray++) {
    const flags = qualityFlag[ray];
    if (clutterCase[ray] === ClutterCase.rain) tally.inRain++;
    if (flags & QualityFlag.missingRay) tally.missing++;
    if (flags & QualityFlag.demCorrected) tally.demCorrected++;
    if (flags & QualityFlag.noDemCover) tally.noDemCover++;
    if (flags & QualityFlag.footprintRejected) tally.footprintRejected++;
  }
  return tally;
}

export function warningsOf({ rays, missing, noDemCover }: Tally): string[] {
  if (rays === 0) return ['the granule has no scans, so the output is empty'];
  if (missing === rays) return ['no ray holds data, so every result is fill'];
  if (noDemCover === 0) return [];
  const share = ((100 * noDemCover) / (rays - missing)).toFixed(1);
  return [
    `the DEM does not cover ${share} % of the rays (${noDemCover}); they use the granule's own terrain`,
  ];
}

export function describeTally({ rays, missing, inRain, demCorrected, footprintRejected }: Tally): string {
  const others = {
    missing,
    'with corrected terrain': demCorrected,
    "by the paper's method": footprintRejected,
  };
  const listed = Object.entries(others).flatMap(([what, count]) => (count > 0 ? [`${count} ${what}`] : []));
  return [`${rays} rays`, `${inRain} in Case A`, ...listed].join(', ');
}
