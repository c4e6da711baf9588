/** Counts a run's rays, and finds what its user must be warned of, such as a DEM that does not fit. */
import type { GranuleInfo } from '../granule/granule.js';
import { NeighbourCheck } from '../granule/neighbours.js';
import type { ScanBlock } from '../granule/source.js';
import type { Bottoms } from '../output/bottoms.js';
import { ClutterCase, QualityFlag } from '../routine/flags.js';
import type { RunOptions } from './options.js';

/** Every command passes its solved batches through a review. */
export class Review {
  readonly tally: Tally = emptyTally();
  private readonly demCheck?: DemCheck;
  private readonly neighbourCheck: NeighbourCheck;
  private readonly demName?: string;

  constructor(
    private readonly granule: GranuleInfo,
    { dem }: Pick<RunOptions, 'dem'>,
  ) {
    this.demCheck = dem && new DemCheck();
    this.neighbourCheck = new NeighbourCheck(granule, dem !== undefined);
    this.demName = dem?.description;
  }

  add({ block, bottoms }: { block: Omit<ScanBlock, 'readBatch'>; bottoms: Bottoms }): void {
    addToTally(this.tally, bottoms);
    this.demCheck?.add(bottoms.heightTerrain, block, bottoms.qualityFlag);
    this.neighbourCheck.add(block, bottoms.qualityFlag);
  }

  /** The warnings about the granule, the DEM and the results so far. */
  get warnings(): string[] {
    const { granule, tally, demCheck, neighbourCheck } = this;
    // That a selection leaves no scan is an ordinary result.
    const isMiss = tally.rays === 0 && granule.scanCount > 0;
    if (isMiss) return [];
    return [
      ...granule.warnings,
      ...warningsOf(tally, this.demName),
      ...(demCheck?.warnings ?? []),
      ...neighbourCheck.warnings,
    ];
  }
}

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

function warningsOf({ rays, missing, noDemCover }: Tally, demName?: string): string[] {
  if (rays === 0) return ['the granule has no scans, so the output is empty'];
  if (missing === rays) return ['no ray holds data, so every result is fill'];
  if (noDemCover === 0) return [];
  const share = Math.max(0.1, Math.min(99.9, (100 * noDemCover) / (rays - missing))).toFixed(1);
  const fault =
    noDemCover === rays - missing
      ? `the DEM ${demName} covers none of the rays`
      : `the DEM does not cover ${share} % of the rays (${noDemCover})`;
  return [`${fault}; they use the granule's own terrain`];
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

/** In metres. Sea and plains are left out, where nearly any DEM agrees and would hide a wrong one's mountains. */
const HIGH_GROUND = 200;
/** The granule has a footprint's mean and the DEM a cell's, so they may differ by metres and a share of the relief. */
const [TOLERANCE, TOLERATED_RELIEF] = [150, 0.25];
/** Right DEMs are that far off on under 1 % of rays, and one that is displaced by 10 km on 17 % or more. */
const [WARNED_SHARE, WARNED_RAYS] = [0.15, 10];

/** Compares a DEM with the terrain that the granule itself states. */
class DemCheck {
  private compared = 0;
  private farOff = 0;
  /** The DEM's height less the granule's, summed over the rays that are far off, without and with the sign. */
  private distance = 0;
  private excess = 0;
  /** The first patch that was taken for a void. */
  private voids: ScanBlock['demVoids'];

  /** Heights are in metres above the ellipsoid. */
  add(
    used: Float32Array,
    { terrain, demVoids }: Omit<ScanBlock, 'readBatch'>,
    qualityFlag: Int16Array,
  ): void {
    const { height, min, max, gaps } = terrain;
    this.voids ??= demVoids;
    for (let ray = 0; ray < used.length; ray++) {
      const isHigh = Math.abs(used[ray]) > HIGH_GROUND || height[ray] > HIGH_GROUND;
      if (!isHigh || qualityFlag[ray] & (QualityFlag.missingRay | QualityFlag.noDemCover)) continue;
      const excess = used[ray] - height[ray];
      if (Number.isNaN(excess)) continue;
      this.compared++;
      // A ray without its neighbours does not know its relief, which in mountains is about its height.
      const relief = Math.max(max[ray] - min[ray], gaps?.[ray] ? height[ray] : 0);
      if (!(Math.abs(excess) > TOLERANCE + TOLERATED_RELIEF * relief)) continue;
      this.farOff++;
      this.distance += Math.abs(excess);
      this.excess += excess;
    }
  }

  get warnings(): string[] {
    return [...this.voidWarnings(), ...this.misfitWarnings()];
  }

  private voidWarnings(): string[] {
    if (!this.voids) return [];
    const { filler, isLower } = this.voids;
    return [
      `the DEM disagrees with the granule's own terrain in patches that are flat at ${filler} m, over 150 m ` +
        `${isLower ? 'lower' : 'higher'} on average, so they are taken for voids and count as not covered; ` +
        "if they are voids or lie outside a clip, declare their value as the DEM's no-data value",
    ];
  }

  private misfitWarnings(): string[] {
    const { compared, farOff, distance, excess } = this;
    if (farOff < Math.max(WARNED_RAYS, WARNED_SHARE * compared)) return [];
    const side = Math.abs(excess) < 0.8 * distance ? 'higher or lower' : excess > 0 ? 'higher' : 'lower';
    return [
      `the DEM disagrees with the granule's own terrain at ${farOff} of ${compared} rays over high ground, ` +
        `where it is ${(distance / farOff).toFixed(0)} m ${side} on average, so the bottoms may be wrong; ` +
        'check that it holds heights in metres, and lies in the right place',
    ];
  }
}
