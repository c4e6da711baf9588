import type { RayTerrain } from '../granule/source.js';
import { QualityFlag } from '../routine/flags.js';

/** In metres. Sea and plains are left out, where nearly any DEM agrees and would hide a wrong one's mountains. */
const HIGH_GROUND = 200;
/** The granule has a footprint's mean and the DEM a cell's, so they may differ by metres and a share of the relief. */
const [TOLERANCE, TOLERATED_RELIEF] = [150, 0.25];
/** Right DEMs are that far off on under 1 % of rays, and one that is displaced by 10 km on 17 % or more. */
const [WARNED_SHARE, WARNED_RAYS] = [0.15, 10];

/** Holds a DEM against the terrain that the granule itself states. */
export class DemCheck {
  private compared = 0;
  private farOff = 0;
  /** The DEM's height less the granule's, summed over the rays that are far off, without and with the sign. */
  private distance = 0;
  private excess = 0;

  /** Heights are in metres above the ellipsoid. */
  add(used: Float32Array, { height, min, max }: RayTerrain, qualityFlag: Int16Array): void {
    for (let ray = 0; ray < used.length; ray++) {
      const isHigh = Math.abs(used[ray]) > HIGH_GROUND || height[ray] > HIGH_GROUND;
      if (!isHigh || qualityFlag[ray] & (QualityFlag.missingRay | QualityFlag.noDemCover)) continue;
      const excess = used[ray] - height[ray];
      if (Number.isNaN(excess)) continue;
      this.compared++;
      if (!(Math.abs(excess) > TOLERANCE + TOLERATED_RELIEF * (max[ray] - min[ray]))) continue;
      this.farOff++;
      this.distance += Math.abs(excess);
      this.excess += excess;
    }
  }

  get warnings(): string[] {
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
