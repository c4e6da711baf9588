/** Draws what lies under a map's data: the axes, Natural Earth's coastlines (public domain) and a DEM's relief. */
import { geoArea, geoPath, geoProjection } from 'd3-geo';
import { feature } from 'topojson-client';
import { RADIANS, wrapDegrees } from '../../granule/source.js';
import {
  CELLS_PER_DEGREE,
  METRES_PER_DEGREE,
  NO_COVER,
  type Terrain,
  wrapTileColumn,
} from '../../terrain/grid.js';
import {
  type AxisOptions,
  bottomAxis,
  type Frame,
  frameOf,
  outline,
  type Span,
  sideAxis,
  spanOf,
} from '../parts/axes.js';
import { colourScale, ramp } from '../parts/colours.js';
import { Raster } from '../parts/raster.js';
import { type Box, clipped, element, INK, type Point, type Size } from '../parts/svg.js';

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

/** Returns the narrowest region that holds the places, with a margin, or the world if they are all NaN. */
export function regionAround(longitudes: Iterable<number>, latitudes: Iterable<number>): Region {
  const slices = new Map<number, Span>();
  for (const given of longitudes) {
    if (!Number.isFinite(given)) continue;
    const longitude = wrapDegrees(given);
    const slice = slices.get(Math.floor(longitude));
    if (!slice) slices.set(Math.floor(longitude), [longitude, longitude]);
    else if (longitude < slice[0]) slice[0] = longitude;
    else if (longitude > slice[1]) slice[1] = longitude;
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

type Topology = Parameters<typeof feature>[0];
type Rings = number[][][];

interface Island {
  rings: Rings;
  longitudes: Span;
  latitudes: Span;
}

/** Decoding the finest coasts takes longer than drawing a map, and the viewer draws many. */
const decoded = new Map<Topology, Island[]>();

/** Returns the land near a window given in degrees, in as much detail as a map of it can show. */
async function landWithin(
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

/** A map of more one-degree tiles than this has no relief: it would read much of a global DEM, and show little. */
const MAX_TILES = 600;
/** Slopes between 30" cells are gentle, and are drawn this much steeper. */
const EXAGGERATION = 3.5;

const GREYS = colourScale(ramp(['#6f6c67', '#e0ddd5', '#fff']), [0, 1]);

/** A rectangle of the global grid, of which every `step`-th cell is drawn. Its columns are not wrapped. */
interface Window {
  top: number;
  left: number;
  rows: number;
  columns: number;
  step: number;
}

/** The last relief is cached, since the viewer draws the same map at each change of a threshold. */
const lastDrawn = new WeakMap<Terrain, { key: string; svg: string }>();

/** Draws a DEM as grey hills, lit from the north-west. Flat ground and ground without cover stay clear. */
export async function drawRelief(map: Frame, dem: Terrain): Promise<string> {
  const key = JSON.stringify([map.box, map.x.domain(), map.y.domain()]);
  const last = lastDrawn.get(dem);
  const svg = last?.key === key ? last.svg : await shade(map, dem);
  lastDrawn.set(dem, { key, svg });
  return svg;
}

async function shade({ box, x, y }: Frame, dem: Terrain): Promise<string> {
  const [[west, east], [south, north]] = [x.domain(), y.domain()];
  if ((east - west + 1) * (north - south + 1) > MAX_TILES) return '';
  const step = Math.max(1, Math.floor(((north - south) * CELLS_PER_DEGREE) / (1.5 * box.height)));
  const [top, left] = [90 - north, west + 180].map((degrees) => Math.floor(degrees * CELLS_PER_DEGREE));
  const [rows, columns] = [north - south, east - west].map((side) =>
    Math.ceil((side * CELLS_PER_DEGREE + 1) / step),
  );
  const heights = await readHeights(dem, { top, left, rows, columns, step });
  if (heights.every(Number.isNaN)) return '';

  const degrees = step / CELLS_PER_DEGREE;
  const corner = { x: x(left / CELLS_PER_DEGREE - 180), y: y(90 - top / CELLS_PER_DEGREE) };
  const size = { width: x(columns * degrees) - x(0), height: y(0) - y(rows * degrees) };
  const raster = new Raster({ ...corner, ...size }, GREYS, { width: columns, height: rows });
  for (let row = 0; row < rows; row++) {
    const northward = degrees * METRES_PER_DEGREE;
    const eastward = northward * Math.max(0.1, Math.cos((north - row * degrees) * RADIANS));
    for (let column = 0, at = row * columns; column < columns; column++, at++) {
      const here = heights[at];
      const beside = (other: number): number => (Number.isFinite(heights[other]) ? heights[other] : here);
      const eastRise = beside(column + 1 < columns ? at + 1 : at) - beside(column > 0 ? at - 1 : at);
      const southRise = beside(at + columns) - beside(at - columns);
      // Ground that rises to the south-east faces the light.
      const facing = (eastRise / eastward + southRise / northward) / (2 * Math.SQRT2);
      if (facing !== 0) raster.pixel(column, row, 0.5 + 0.5 * Math.tanh(EXAGGERATION * facing));
    }
  }
  return clipped(box, raster.toSvg());
}

/** Returns the heights row by row, with NaN where the DEM has no cover. */
async function readHeights(dem: Terrain, { top, left, rows, columns, step }: Window): Promise<Float32Array> {
  const heights = new Float32Array(rows * columns).fill(Number.NaN);
  for (const [tileRow, inRows] of byTile(top, rows, step)) {
    for (const [tileColumn, inColumns] of byTile(left, columns, step)) {
      const tile = tileRow >= 0 && tileRow < 180 && (await dem.tile(tileRow, wrapTileColumn(tileColumn)));
      if (!tile) continue;
      for (const [row, cellRow] of inRows) {
        for (const [column, cellColumn] of inColumns) {
          const height = tile.height[cellRow * CELLS_PER_DEGREE + cellColumn];
          if (height !== NO_COVER) heights[row * columns + column] = height;
        }
      }
    }
  }
  return heights;
}

/** The samples along one axis of a window, by their tile: each one's number, and its cell in that tile. */
function byTile(first: number, count: number, step: number): Map<number, [sample: number, cell: number][]> {
  const tiles = new Map<number, [number, number][]>();
  for (let sample = 0; sample < count; sample++) {
    const cell = first + sample * step + (step >> 1);
    const tile = Math.floor(cell / CELLS_PER_DEGREE);
    const samples = tiles.get(tile) ?? [];
    tiles.set(tile, samples);
    samples.push([sample, cell - tile * CELLS_PER_DEGREE]);
  }
  return tiles;
}
