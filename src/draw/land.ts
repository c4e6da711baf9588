/** Land from Natural Earth, which is in the public domain, as the package world-atlas holds it. */
import { geoArea } from 'd3-geo';
import { feature } from 'topojson-client';
import { wrapDegrees } from '../rays/source.js';
import { type Span, spanOf } from './frame.js';

type Topology = Parameters<typeof feature>[0];
type Rings = number[][][];

/** The land near a window, in degrees, and as fine as a map of that window can show. */
export async function landWithin(
  [west, east]: Span,
  [south, north]: Span,
): Promise<{ type: 'MultiPolygon'; coordinates: Rings[] }> {
  const topology = await loadTopology(Math.max(east - west, north - south));
  const { features } = feature(topology, topology.objects.land) as unknown as {
    features: { geometry: { coordinates: Rings[] } }[];
  };
  const isNear = ([shore]: Rings): boolean => {
    const [left, right] = spanOf(shore.map(([longitude]) => longitude)) ?? [0, 0];
    const [bottom, top] = spanOf(shore.map(([, latitude]) => latitude)) ?? [0, 0];
    const apart = Math.abs(wrapDegrees((left + right - west - east) / 2));
    // A shore that goes round the globe may have the window inside it.
    return right - left > 350 || (2 * apart <= right - left + east - west && bottom <= north && top >= south);
  };
  // Rounding has turned a few islets inside out, so that each would cover the rest of the globe.
  const isSound = (coordinates: Rings): boolean => geoArea({ type: 'Polygon', coordinates }) < 2 * Math.PI;
  const polygons = features.flatMap(({ geometry }) => geometry.coordinates);
  return { type: 'MultiPolygon', coordinates: polygons.filter(isNear).filter(isSound) };
}

async function loadTopology(degrees: number): Promise<Topology> {
  const { default: topology } = await (degrees > 100
    ? import('world-atlas/land-110m.json', { with: { type: 'json' } })
    : degrees > 12
      ? import('world-atlas/land-50m.json', { with: { type: 'json' } })
      : import('world-atlas/land-10m.json', { with: { type: 'json' } }));
  return topology as unknown as Topology;
}
