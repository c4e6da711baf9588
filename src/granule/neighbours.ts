import { METRES_PER_DEGREE } from '../terrain/grid.js';
import { RADIANS, type RayGeometry, type RayTerrain, wrapDegrees } from './source.js';

type Places = Pick<RayGeometry, 'latitude' | 'longitude'>;

/** Footprints lie 4 to 6 km apart. Further than this there is a gap between them, in degrees of arc. */
const MAX_SPACING = 7500 / METRES_PER_DEGREE;

/** Widens each ray's extremes to those of the 3 x 3 footprints around it, which span the paper's box. */
export function widenToNeighbours(terrain: RayTerrain, places: Places, raysPerScan: number): RayTerrain {
  const { latitude, longitude } = places;
  const [min, max] = [terrain.min.slice(), terrain.max.slice()];
  // The scan before, as it was once widened across the track.
  const [lastMin, lastMax] = [new Float32Array(raysPerScan), new Float32Array(raysPerScan)];
  for (let start = 0; start < min.length; start += raysPerScan) {
    let eastScale = Number.NaN;
    for (let ray = start; ray < start + raysPerScan && Number.isNaN(eastScale); ray++)
      eastScale = Math.cos(latitude[ray] * RADIANS);
    for (let ray = start + 1; ray < start + raysPerScan; ray++) {
      if (!areAdjacent(latitude, longitude, ray - 1, ray, eastScale)) continue;
      widen(min, max, ray, terrain.min[ray - 1], terrain.max[ray - 1]);
      widen(min, max, ray - 1, terrain.min[ray], terrain.max[ray]);
    }
    for (let place = 0, ray = start; place < raysPerScan; place++, ray++) {
      const ownMin = min[ray];
      const ownMax = max[ray];
      if (start > 0 && areAdjacent(latitude, longitude, ray - raysPerScan, ray, eastScale)) {
        widen(min, max, ray, lastMin[place], lastMax[place]);
        widen(min, max, ray - raysPerScan, ownMin, ownMax);
      }
      lastMin[place] = ownMin;
      lastMax[place] = ownMax;
    }
  }
  return { height: terrain.height, min, max };
}

function areAdjacent(
  latitude: Float32Array,
  longitude: Float32Array,
  one: number,
  other: number,
  eastScale: number,
): boolean {
  const north = latitude[other] - latitude[one];
  const east = wrapDegrees(longitude[other] - longitude[one]) * eastScale;
  return north * north + east * east < MAX_SPACING * MAX_SPACING;
}

function widen(min: Float32Array, max: Float32Array, ray: number, lowest: number, highest: number): void {
  if (lowest < min[ray]) min[ray] = lowest;
  if (highest > max[ray]) max[ray] = highest;
}
