import { METRES_PER_DEGREE } from '../terrain/grid.js';
import { RADIANS, type RayGeometry, type RayTerrain, wrapDegrees } from './source.js';

type Places = Pick<RayGeometry, 'latitude' | 'longitude'>;

/** Footprints lie 4 to 6 km apart. Further than this there is a gap between them, in degrees of arc. */
const MAX_SPACING = 7500 / METRES_PER_DEGREE;

/** Widens each ray's extremes to those of the 3 x 3 footprints around it, which span the paper's box. */
export function widenToNeighbours(terrain: RayTerrain, places: Places, raysPerScan: number): RayTerrain {
  const acrossTrack = widenAlong(terrain, places, raysPerScan, 1);
  return widenAlong(acrossTrack, places, raysPerScan, raysPerScan);
}

/** Lets every two rays that are `step` apart in the arrays, and adjacent on the ground, share their extremes. */
function widenAlong(terrain: RayTerrain, places: Places, raysPerScan: number, step: number): RayTerrain {
  const { latitude, longitude } = places;
  const { min: ownMin, max: ownMax } = terrain;
  const min = ownMin.slice();
  const max = ownMax.slice();
  for (let scanStart = 0; scanStart < min.length; scanStart += raysPerScan) {
    const scanEnd = scanStart + raysPerScan;
    const end = Math.min(scanEnd, (step < raysPerScan ? scanEnd : min.length) - step);
    let eastScale = Number.NaN;
    for (let ray = scanStart; ray < end; ray++) {
      const other = ray + step;
      if (Number.isNaN(eastScale)) eastScale = Math.cos(latitude[ray] * RADIANS);
      const north = latitude[other] - latitude[ray];
      const east = wrapDegrees(longitude[other] - longitude[ray]) * eastScale;
      if (!(north * north + east * east < MAX_SPACING * MAX_SPACING)) continue;
      if (ownMin[other] < min[ray]) min[ray] = ownMin[other];
      if (ownMax[other] > max[ray]) max[ray] = ownMax[other];
      if (ownMin[ray] < min[other]) min[other] = ownMin[ray];
      if (ownMax[ray] > max[other]) max[other] = ownMax[ray];
    }
  }
  return { height: terrain.height, min, max };
}
