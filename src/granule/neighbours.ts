import { METRES_PER_DEGREE } from '../terrain/grid.js';
import { RADIANS, type RayGeometry, type RayTerrain, wrapDegrees } from './source.js';

type Places = Pick<RayGeometry, 'latitude' | 'longitude'>;

/** Footprints lie 4 to 6 km apart. Further than this there is a gap between them, in degrees of arc. */
const MAX_SPACING = 7500 / METRES_PER_DEGREE;

/** Widens each ray's extremes to those of the 3 x 3 footprints around it, which span the paper's box. */
export function widenToNeighbours(terrain: RayTerrain, places: Places, raysPerScan: number): RayTerrain {
  return widenedBy(widenedBy(terrain, places, raysPerScan, 'ray'), places, raysPerScan, 'scan');
}

function widenedBy(
  terrain: RayTerrain,
  places: Places,
  raysPerScan: number,
  axis: 'ray' | 'scan',
): RayTerrain {
  const widened = { height: terrain.height, min: terrain.min.slice(), max: terrain.max.slice() };
  for (let start = 0; start < terrain.min.length; start += raysPerScan) {
    if (axis === 'ray') widenScan(terrain, widened, places, start, start + 1, start + raysPerScan, 1);
    else if (start > 0) widenScan(terrain, widened, places, start, start, start + raysPerScan, raysPerScan);
  }
  return widened;
}

/** Pairs each ray of the scan at `start`, from `first` up to `end`, with the one that lies `back` before it. */
function widenScan(
  terrain: RayTerrain,
  { min, max }: RayTerrain,
  { latitude, longitude }: Places,
  start: number,
  first: number,
  end: number,
  back: number,
): void {
  const { min: ownMin, max: ownMax } = terrain;
  let placed = start;
  while (placed < end - 1 && Number.isNaN(latitude[placed])) placed++;
  const eastScale = Math.cos(latitude[placed] * RADIANS);
  for (let ray = first; ray < end; ray++) {
    const other = ray - back;
    const north = latitude[ray] - latitude[other];
    const east = wrapDegrees(longitude[ray] - longitude[other]) * eastScale;
    if (!(north * north + east * east < MAX_SPACING * MAX_SPACING)) continue;
    if (ownMin[other] < min[ray]) min[ray] = ownMin[other];
    if (ownMax[other] > max[ray]) max[ray] = ownMax[other];
    if (ownMin[ray] < min[other]) min[other] = ownMin[ray];
    if (ownMax[ray] > max[other]) max[other] = ownMax[ray];
  }
}
