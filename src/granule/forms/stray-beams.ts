import { METRES_PER_DEGREE } from '../../terrain/grid.js';
import { RADIANS, wrapDegrees } from '../source.js';
import { type SampledRay, valuesAt } from './sample.js';
import type { StoredSwath } from './stored-swath.js';

/** From one footprint to the next, the zenith angle changes by this many degrees a metre, to a factor of five. */
const [ZENITH_SLOPE, SLOPE_FACTOR] = [1.5e-4, 5];
/** In metres. Footprints lie about 5 km apart, or a few times that if rays were skipped. */
const [LEAST_SPACING, MAX_SPACING] = [500, 30_000];
const LEAST_PAIRS = 8;

/** Says so if the zenith angles do not change along a scan as its footprints require. */
export function strayBeams(stored: StoredSwath, rays: SampledRay[]): string | undefined {
  const [latitude, longitude] = ['Latitude', 'Longitude'].map((path) =>
    valuesAt(rays, stored.field(path, 'ray')),
  );
  let [pairs, metres, degrees] = [0, 0, 0];
  for (let at = 1; at < rays.length; at++) {
    const [{ index, scans, zenith }, before] = [rays[at], rays[at - 1]];
    if (scans !== before.scans || index !== before.index + 1 || index % stored.lengths.ray === 0) continue;
    const east = wrapDegrees(longitude[at] - longitude[at - 1]) * Math.cos(latitude[at] * RADIANS);
    const spacing = METRES_PER_DEGREE * Math.hypot(east, latitude[at] - latitude[at - 1]);
    if (spacing < MAX_SPACING)
      [pairs, metres, degrees] = [pairs + 1, metres + spacing, degrees + Math.abs(zenith - before.zenith)];
  }
  const ratio = degrees / metres / ZENITH_SLOPE;
  const isCrowded = metres / pairs < LEAST_SPACING;
  const fits = !isCrowded && ratio > 1 / SLOPE_FACTOR && ratio < SLOPE_FACTOR;
  // Two rays may lie either side of nadir.
  if (pairs < LEAST_PAIRS || stored.lengths.ray < 3 || fits) return undefined;
  const cause = isCrowded
    ? 'the latitudes and longitudes seem to be in radians'
    : 'the angles seem to be in radians, or the scans and rays exchanged';
  return `the zenith angles do not fit the footprints: ${cause}; state the units and name the dimensions`;
}
