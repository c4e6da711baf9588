/** Land from Natural Earth, which is in the public domain, as the package world-atlas holds it. */
import { geoArea } from 'd3-geo';
import { feature } from 'topojson-client';
import { wrapDegrees } from '../granule/source.js';
import { type Span, spanOf } from './frame.js';

type Topology = Parameters<typeof feature>[0];
type Rings = number[][][];

interface Island {
  rings: Rings;
  longitudes: Span;
  latitudes: Span;
}

/** Decoding the finest coasts takes longer than drawing a map, and the viewer draws many. */
const decoded = new Map<Topology, Island[]>();

/** The land near a window, in degrees, and as fine as a map of that window can show. */
export async function landWithin(
  [west, east]: Span,
  [south, north]: Span,
): Promise<{ type: 'MultiPolygon'; coordinates: Rings[] }> {
  const topology = await loadTopology(Math.max(east - west, north - south));
  const islands = decoded.get(topology) ?? islandsOf(topology);
  decoded.set(topology, islands);
  const isNear = ({ longitudes: [left, right], latitudes: [bottom, top] }: Island): boolean => {
    const apart = Math.abs(wrapDegrees((left + right - west - east) / 2));
    // Antarctica reaches further south than its shore.
    return 2 * apart <= right - left + east - west && (bottom <= north || top < -60) && top >= south;
  };
  // Rounding has turned a few islets inside out, so that each would cover the rest of the globe.
  const isSound = (coordinates: Rings): boolean => geoArea({ type: 'Polygon', coordinates }) < 2 * Math.PI;
  const near = islands.filter(isNear).map(({ rings }) => rings);
  return { type: 'MultiPolygon', coordinates: near.filter(isSound) };
}

function islandsOf(topology: Topology): Island[] {
  const { features } = feature(topology, topology.objects.land) as unknown as {
    features: { geometry: { coordinates: Rings[] } }[];
  };
  return features
    .flatMap(({ geometry }) => geometry.coordinates)
    .map((rings) => {
      const points = rings.flat();
      const extent = (axis: number): Span => spanOf(points.map((point) => point[axis])) ?? [0, 0];
      return { rings, longitudes: extent(0), latitudes: extent(1) };
    });
}

async function loadTopology(degrees: number): Promise<Topology> {
  const { default: topology } = await (degrees > 100
    ? import('world-atlas/land-110m.json', { with: { type: 'json' } })
    : degrees > 12
      ? import('world-atlas/land-50m.json', { with: { type: 'json' } })
      : import('world-atlas/land-10m.json', { with: { type: 'json' } }));
  return topology as unknown as Topology;
}
