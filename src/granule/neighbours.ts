/**
 * What a ray takes from the rays around it: the extremes of its terrain, and the way that its beam leans. A file
 * that was thinned out or rearranged lacks those neighbours, and its user is told so.
 */
import { QualityFlag } from '../routine/flags.js';
import { METRES_PER_DEGREE } from '../terrain/grid.js';
import { type Beams, metresBetween } from './geometry.js';
import { RADIANS, type RayTerrain, wrapDegrees } from './source.js';

/** The bits of `RayTerrain.gaps`. */
const Gap = { ray: 1, scanBefore: 2, scanAfter: 4 } as const;

/** Footprints lie 4 to 6 km apart. Further than this there is a gap between them, in degrees of arc. */
const MAX_SPACING = 7500 / METRES_PER_DEGREE;

/** Widens each ray's extremes to those of the 3 x 3 footprints around it, which span the paper's box. */
export function widenToNeighbours(terrain: RayTerrain, places: Beams, raysPerScan: number): RayTerrain {
  const gaps = new Uint8Array(terrain.height.length);
  return widenedBy(widenedBy(terrain, gaps, places, raysPerScan, 'ray'), gaps, places, raysPerScan, 'scan');
}

function widenedBy(
  terrain: RayTerrain,
  gaps: Uint8Array,
  places: Beams,
  raysPerScan: number,
  axis: 'ray' | 'scan',
): RayTerrain {
  const widened = { height: terrain.height, min: terrain.min.slice(), max: terrain.max.slice(), gaps };
  for (let start = 0; start < terrain.min.length; start += raysPerScan) {
    if (axis === 'ray') widenScan(terrain, widened, places, start, start + 1, start + raysPerScan, 1);
    else if (start > 0) widenScan(terrain, widened, places, start, start, start + raysPerScan, raysPerScan);
  }
  return widened;
}

/** Pairs each ray of the scan at `start`, from `first` up to `end`, with the one that lies `back` before it. */
function widenScan(
  terrain: RayTerrain,
  { min, max, gaps }: Required<RayTerrain>,
  { latitude, longitude }: Beams,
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
    const isNear = north * north + east * east < MAX_SPACING * MAX_SPACING;
    if (!isNear || Number.isNaN(ownMin[ray] + ownMin[other])) {
      gaps[ray] |= first > start ? Gap.ray : Gap.scanBefore;
      gaps[other] |= first > start ? Gap.ray : Gap.scanAfter;
    }
    if (!isNear) continue;
    if (ownMin[other] < min[ray]) min[ray] = ownMin[other];
    if (ownMax[other] > max[ray]) max[ray] = ownMax[other];
    if (ownMin[ray] < min[other]) min[other] = ownMin[ray];
    if (ownMax[ray] > max[other]) max[other] = ownMax[ray];
  }
}

/** A scan that the file marks as bad is missing from the whole granule too, so it leaves no gap. */
export function closeGapsAtBadScans(gaps: Uint8Array, qualities: Float32Array, raysPerScan: number): void {
  for (let scan = 0; scan < qualities.length; scan++) {
    if (qualities[scan] === 0 || Number.isNaN(qualities[scan])) continue;
    for (let ray = scan * raysPerScan; ray < (scan + 1) * raysPerScan; ray++) {
      if (scan > 0) gaps[ray - raysPerScan] &= ~Gap.scanAfter;
      if (scan < qualities.length - 1) gaps[ray + raysPerScan] &= ~Gap.scanBefore;
    }
  }
}

/** In metres above the ellipsoid. The sea reaches 85 m, and lower land has no relief that needs neighbours. */
const LOWEST_HILLS = 100;
/** From 2018 the HS swath lies on both sides of the others, which leaves a gap beside 2 of its 24 rays. */
const WARNED_SHARE = 0.1;
/** In rays. A narrower swath was cut, and its first and last rays have lost a neighbour. */
const NARROWEST_SWATH = 24;
/** In degrees. Nearer to nadir, the way that a beam leans hardly matters. */
const LEAST_LEAN = 1;
/** Along a scan the zenith angle changes by this many degrees a metre, from altitudes of 460 down to 330 km. */
const [LEAST_SLOPE, MOST_SLOPE] = [1.15e-4, 1.95e-4];
/** In degrees. The middle beam misses nadir by about a tenth of one. */
const ZENITH_SLACK = 0.15;

/** Counts the rays of a run whose bottoms may differ from the whole granule's, for want of neighbours. */
export class NeighbourCheck {
  private rays = 0;
  /** The rays with a gap beside them that use the granule's own terrain, and those of them over hills. */
  private unboxed = 0;
  private unboxedOnHills = 0;
  /** The rays over a DEM's hills, and those of them whose scan does not show the way that they lean. */
  private onDem = 0;
  private unaimed = 0;

  constructor(
    private readonly shape: { scanCount: number; raysPerScan: number },
    private readonly hasDem: boolean,
  ) {}

  add(block: Beams & { terrain: RayTerrain }, qualityFlag: Int16Array): void {
    const { height, gaps } = block.terrain;
    const { scanCount, raysPerScan } = this.shape;
    for (let ray = 0; ray < qualityFlag.length; ray++) {
      if (qualityFlag[ray] & QualityFlag.missingRay) continue;
      this.rays++;
      if (!this.hasDem || qualityFlag[ray] & QualityFlag.noDemCover) {
        const isOnCut = raysPerScan < NARROWEST_SWATH && (ray + 1) % raysPerScan <= 1;
        if (!gaps?.[ray] && !isOnCut && scanCount > 1) continue;
        this.unboxed++;
        if (height[ray] > LOWEST_HILLS) this.unboxedOnHills++;
      } else if (height[ray] > LOWEST_HILLS) {
        this.onDem++;
        if (!showsLean(block, ray, raysPerScan)) this.unaimed++;
      }
    }
  }

  get warnings(): string[] {
    const { rays, unboxed, unboxedOnHills, onDem, unaimed } = this;
    const differ = "so their bottoms may differ from the whole granule's";
    const remedy = 'process the granule before you pick rays from it';
    const warnings: string[] = [];
    if (unboxedOnHills > 0 && unboxed > WARNED_SHARE * rays) {
      const withDem = this.shape.raysPerScan > 1 && !this.hasDem ? 'give a DEM, or ' : '';
      warnings.push(
        `${unboxed} of ${rays} rays lack the neighbouring footprints from which their terrain is taken, as when ` +
          `rays or scans are cut, skipped, masked or scattered, ${differ}; ${withDem}${remedy}`,
      );
    }
    if (unaimed > 0) {
      warnings.push(
        `${unaimed} of ${onDem} rays over land have no neighbour in their scan that shows which way the beam ` +
          `leans, as when rays are scattered, masked or reordered, ${differ}; ${remedy}`,
      );
    }
    return warnings;
  }
}

/** Whether the rays that `towardSatellite` takes for a ray's neighbours lie with it on one line across the track. */
function showsLean(beams: Beams, ray: number, raysPerScan: number): boolean {
  const { zenith } = beams;
  if (zenith[ray] < LEAST_LEAN) return true;
  const place = ray % raysPerScan;
  const before = place > 0 && !Number.isNaN(zenith[ray - 1]) ? ray - 1 : ray;
  const after = place < raysPerScan - 1 && !Number.isNaN(zenith[ray + 1]) ? ray + 1 : ray;
  const outer = zenith[after] < zenith[before] ? before : after;
  const inner = before + after - outer;
  const isInward =
    spans(beams, ray, inner, zenith[ray] - zenith[inner]) ||
    spans(beams, ray, inner, zenith[ray] + zenith[inner]);
  return before !== after && isInward && spans(beams, ray, outer, zenith[outer] - zenith[ray]);
}

/** Whether two footprints lie as far apart as two of one scan whose beams are `degrees` apart. */
function spans(beams: Beams, one: number, other: number, degrees: number): boolean {
  const metres = metresBetween(beams, one, other);
  return degrees > LEAST_SLOPE * metres - ZENITH_SLACK && degrees < MOST_SLOPE * metres + ZENITH_SLACK;
}
