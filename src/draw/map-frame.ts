/** A map of latitude against longitude, with coastlines from Natural Earth. */
import { geoPath, geoProjection } from 'd3-geo';
import { RADIANS, wrapDegrees } from '../granule/source.js';
import {
  type AxisOptions,
  bottomAxis,
  type Frame,
  frameOf,
  outline,
  type Span,
  sideAxis,
  spanOf,
} from './frame.js';
import { landWithin } from './land.js';
import { type Box, clipped, element, INK, type Point, type Size } from './svg.js';

/** In degrees. Across the antimeridian, `east` is beyond 180. */
export interface Region {
  west: number;
  east: number;
  south: number;
  north: number;
}

export interface MapFrame extends Frame {
  /** Takes a longitude in any turn of the globe. */
  project(longitude: number, latitude: number): Point;
  /** Sea and land, to draw under the data. */
  ground: string;
  /** Coastlines and axes, to draw over them. */
  overlay: string;
}

/** In degrees: two footprints. */
const LEAST_SIDE = 0.1;
const WORLD: Region = { west: -180, east: 180, south: -90, north: 90 };

/** The narrowest region that holds the places, and a margin. The world if they are all NaN. */
export function regionAround(longitudes: Iterable<number>, latitudes: Iterable<number>): Region {
  const slices = new Map<number, Span>();
  for (const given of longitudes) {
    if (!Number.isFinite(given)) continue;
    const longitude = wrapDegrees(given);
    const [least, most] = slices.get(Math.floor(longitude)) ?? [longitude, longitude];
    slices.set(Math.floor(longitude), [Math.min(least, longitude), Math.max(most, longitude)]);
  }
  const sorted = [...slices.values()].sort(([a], [b]) => a - b);
  const [south, north] = spanOf(latitudes) ?? [];
  if (sorted.length === 0 || south === undefined || north === undefined) return WORLD;
  // The map is cut at the widest gap between longitudes.
  const [west, east] = sorted
    .map(
      ([start], index): Span => [
        start,
        index > 0 ? sorted[index - 1][1] + 360 : sorted[sorted.length - 1][1],
      ],
    )
    .reduce((best, span) => (span[1] - span[0] < best[1] - best[0] ? span : best));
  const margin = 0.06 + 0.04 * Math.min(100, Math.max(east - west, north - south));
  return {
    ...(east - west > 270 ? WORLD : { west: west - margin, east: east + margin }),
    south: Math.max(-90, south - margin),
    north: Math.min(90, north + margin),
  };
}

/**
 * Shows `region` true to shape at its middle, in as much of `room` as it takes. It is widened to fill `least`, as far
 * as the globe allows.
 */
export async function mapFrame(room: Box, region: Region, least: Size = room): Promise<MapFrame> {
  const [middle, parallel] = [(region.west + region.east) / 2, (region.south + region.north) / 2];
  const [width, height] = [region.east - region.west, region.north - region.south].map((side) =>
    Math.max(LEAST_SIDE, side),
  );
  const squeeze = width > 180 ? 1 : Math.max(0.2, Math.cos(parallel * RADIANS));
  const perDegree = Math.min(room.width / (width * squeeze), room.height / height);
  const across = Math.min(360, Math.max(width, least.width / (perDegree * squeeze)));
  const along = Math.min(180, Math.max(height, least.height / perDegree));
  const south = Math.max(-90, Math.min(90 - along, parallel - along / 2));
  const box = { ...room, width: across * perDegree * squeeze, height: along * perDegree };
  const longitudes: Span = [middle - across / 2, middle + across / 2];
  const latitudes: Span = [south, south + along];
  const frame = frameOf(box, longitudes, latitudes);

  // The land is cut off a little outside the frame, where the cut does not show as a coast.
  const projection = geoProjection((lambda, phi) => [lambda * squeeze, phi])
    .rotate([-middle, 0])
    .scale(perDegree / RADIANS)
    .translate([frame.x(middle), frame.y(0)])
    .clipExtent([
      [box.x - 2, box.y - 2],
      [box.x + box.width + 2, box.y + box.height + 2],
    ]);
  const d = geoPath(projection).digits(1)(await landWithin(longitudes, latitudes)) ?? '';
  const coast = { d, fill: 'none', stroke: INK, 'stroke-width': 0.6, 'stroke-linejoin': 'round' };
  return {
    ...frame,
    project: (longitude, latitude) => [frame.x(middle + wrapDegrees(longitude - middle)), frame.y(latitude)],
    ground: clipped(
      box,
      element('rect', { ...box, fill: '#f3f7fa' }),
      element('path', { d, fill: '#e0ddd5' }),
    ),
    overlay: clipped(box, element('path', coast)) + axes(frame),
  };
}

function axes({ box, x, y }: Frame): string {
  const format: AxisOptions['format'] = (degrees, plain) => plain(wrapDegrees(degrees));
  // On a wide map, round numbers are multiples of 30 degrees.
  const ticksOf = ([from, to]: number[], length: number): number[] | undefined => {
    const step = [30, 60, 90].find((each) => (length * each) / (to - from) > 40) ?? 180;
    const all = Array.from({ length: 1080 / step }, (_, index) => index * step - 360);
    return to - from > 120 ? all.filter((tick) => tick >= from && tick <= to) : undefined;
  };
  return (
    outline(box) +
    bottomAxis(box, x, { label: 'Longitude (°E)', format, ticks: ticksOf(x.domain(), box.width) }) +
    sideAxis('left', box, y, {
      label: ['Latitude (°N)', 'Lat. (°N)'],
      format,
      ticks: ticksOf(y.domain(), box.height),
    })
  );
}
