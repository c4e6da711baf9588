/** Draws the swath from above, one footprint a ray, over the base map. */
import { FileError } from '../../errors.js';
import { type Bbox, isInBox } from '../../granule/select/selection.js';
import { type Figure, type FigureOptions, LEAST_FRAME, layOut } from '../figure.js';
import type { MapKind } from '../look.js';
import { AXIS_WIDTH, notice, spanOf } from '../parts/axes.js';
import { type ColourScale, colourScale } from '../parts/colours.js';
import {
  colourBar,
  colourBarWidth,
  drawLine,
  endsPassed,
  type LineKind,
  swatch,
  thinned,
} from '../parts/legend.js';
import { PIXEL_RATIO, Raster } from '../parts/raster.js';
import { type Box, clipped, element, FAINT_INK, type Point, polyline, ring } from '../parts/svg.js';
import type { RayIndex } from '../rays.js';
import { drawRelief, type MapFrame, mapFrame, type Region, regionAround } from './basemap.js';
import { LAYERS, whyNoMap } from './layers.js';
import type { SwathResults } from './swath.js';

/** A pointer this near to a footprint picks it, in CSS pixels. */
const REACH = 24;
/** Rays this far apart, in CSS pixels, are drawn as discs where there is relief. */
const DISC_SPACING = 7;
/** Rays this close cover every pixel of a raster as dots, which are far quicker to paint. */
const DOT_SPACING = 0.6 / PIXEL_RATIO;
/** On a wider map, borders round the swath and its rain would hide them, as would a second kind of mark. */
const BORDERED_DEGREES = 15;

const RIM_COLOUR = colourScale(() => FAINT_INK, [0, 1]);
const SWATH_BORDER = { stroke: FAINT_INK, 'stroke-width': 0.5 };
const VEIL_OPACITY = 0.6;
const RAIN_BORDER: LineKind = {
  label: "Rain, by the archive's flag",
  strokes: [{ stroke: '#00803c', 'stroke-width': 1.6, 'stroke-linecap': 'round' }],
};

/** The figure is lower than `options.height` where the box or the globe does not fill that. */
export async function drawSwathMap(
  swath: SwathResults,
  options: FigureOptions,
  marked?: RayIndex,
): Promise<Figure> {
  const { firstScan, latitude, longitude, depthBlindZone, flagPrecipArchive } = swath;
  const { bbox, granule, run, map: kind = 'depth' } = options;
  const { raysPerScan } = granule;
  requireMap(kind, granule);
  const hasData = (at: number): boolean => Number.isFinite(depthBlindZone[at]);
  const isRaining = (at: number): boolean => hasData(at) && Number(flagPrecipArchive?.[at]) > 0;
  const present: number[] = [];
  for (let at = 0; at < depthBlindZone.length; at++) if (hasData(at)) present.push(at);
  const shown = bbox ? present.filter((at) => isInBox(bbox, latitude[at], longitude[at])) : present;
  const {
    title,
    valueAt,
    colours,
    label,
    keys,
    marks: allMarks = [],
    apart,
    veil,
  } = LAYERS[kind](swath, shown, options);
  const region = bbox ? regionOf(bbox) : regionAround(longitude, latitude);
  const isNear = Math.max(region.north - region.south, region.east - region.west) < BORDERED_DEGREES;
  // Without a border, a white veil would not show over the sea.
  const veilColour = isNear ? '#ffffff' : '#b4bcc5';
  const marks = isNear ? allMarks : allMarks.slice(0, 1);
  const hasRainBorder = isNear && kind === 'gain' && shown.some(isRaining);
  const { room, finish } = layOut(options, {
    title,
    keys: [
      ...keys,
      ...marks.map((mark) => mark.kind),
      ...(hasRainBorder ? [RAIN_BORDER] : []),
      ...(apart ? [swatch(apart.label, apart.colour)] : []),
      ...(veil ? [veilKey(veil, veilColour)] : []),
    ],
    // Latitudes make longer labels than other axes have.
    left: AXIS_WIDTH + 12,
    right: label ? colourBarWidth(colours) : 24,
  });
  const map = await mapFrame(room, region, bbox ? { width: LEAST_FRAME, height: LEAST_FRAME } : room);
  const { box } = map;
  const relief = run.dem ? await drawRelief(map, run.dem) : '';

  const footprints = new Footprints(map, swath, raysPerScan);
  const { spacing } = footprints;
  const drawn = present.filter((at) => isWithin(box, footprints.placeOf(at), spacing));
  const paint = (shape: Point[], scale: ColourScale, pick = valueAt): string => {
    const raster = new Raster(box, scale);
    for (const at of drawn) {
      if (spacing < DOT_SPACING) raster.dot(footprints.placeOf(at), pick(at));
      else raster.polygon(footprints.cornersOf(at, shape), pick(at));
    }
    return raster.toSvg();
  };
  const fill = (colour: string, holds: (at: number) => boolean): string =>
    paint(
      CELL,
      colourScale(() => colour, [0, 1]),
      (at) => (holds(at) ? 0 : Number.NaN),
    );
  const hasDiscs = relief && (kind === 'gain' || kind === 'flags') && spacing >= DISC_SPACING;
  const hasSwathBorder = isNear && !hasDiscs && (kind === 'gain' || veil);
  const placeOf = ({ scan, ray }: RayIndex): [Point, Point] | undefined => {
    const place = footprints.placeOf((scan - firstScan) * raysPerScan + ray);
    return isWithin(box, place) ? [place, place] : undefined;
  };
  const [markedPlace] = (marked && placeOf(marked)) ?? [];
  return {
    svg: finish(
      box,
      map.ground,
      relief,
      veil ? element('g', { opacity: VEIL_OPACITY }, fill(veilColour, hasData)) : '',
      apart ? fill(apart.colour, apart.holds) : '',
      hasDiscs ? paint(RIM, RIM_COLOUR) + paint(DISC, colours) : paint(CELL, colours),
      clipped(
        box,
        hasSwathBorder ? polyline(footprints.borderOf(drawn, hasData), SWATH_BORDER) : '',
        hasRainBorder ? drawLine(footprints.borderOf(drawn, isRaining), thinned(RAIN_BORDER, spacing)) : '',
        ...marks.map(({ kind, rays }) =>
          kind.draw(
            rays.map((at) => footprints.placeOf(at)),
            Math.max(isNear ? 1.8 : 1, Math.min(5, 0.27 * spacing)),
          ),
        ),
        markedPlace ? ring(markedPlace, Math.max(6, 0.6 * spacing)) : '',
      ),
      map.overlay,
      drawn.length === 0 ? notice(box, 'No ray holds data') : '',
      label ? colourBar(box, colours, label, endsPassed(colours, spanOf(shown.map(valueAt)))) : '',
    ),
    rayAt([x, y]) {
      let [nearest, least] = [-1, Math.max(REACH, spacing) ** 2];
      for (let at = 0; at < latitude.length; at++) {
        const place = footprints.placeOf(at);
        const distance = (place[0] - x) ** 2 + (place[1] - y) ** 2;
        if (distance < least && isWithin(box, place)) [nearest, least] = [at, distance];
      }
      if (nearest < 0) return undefined;
      return { scan: firstScan + Math.floor(nearest / raysPerScan), ray: nearest % raysPerScan };
    },
    placeOf,
  };
}

export function requireMap(kind: MapKind, granule: FigureOptions['granule']): void {
  const reason = whyNoMap(kind, granule);
  if (reason) throw new FileError(granule.name, reason);
}

function veilKey(label: string, fill: string): LineKind {
  const style = { fill, 'fill-opacity': VEIL_OPACITY, ...SWATH_BORDER };
  return { label, strokes: [], sample: (box) => element('rect', { ...box, ...style }) };
}

function isWithin(box: Box, [x, y]: Point, margin = 0): boolean {
  return Math.max(box.x - x, x - box.x - box.width, box.y - y, y - box.y - box.height) <= margin;
}

function regionOf([west, south, east, north]: Bbox): Region {
  return { west, south, north, east: east < west ? east + 360 : east };
}

/** A footprint without neighbours is drawn this wide, in degrees of latitude. */
const FOOTPRINT = 0.045;

/** Corners are measured in steps to the next ray and scan. Cells overlap a little, or cracks would show. */
const CELL: Point[] = [
  [-0.53, -0.53],
  [0.53, -0.53],
  [0.53, 0.53],
  [-0.53, 0.53],
];
/** Discs let the relief show between rays. The rim keeps a pale disc visible against it. */
const [DISC, RIM] = [0.39, 0.43].map((radius) =>
  Array.from({ length: 24 }, (_, corner): Point => {
    const angle = (corner * Math.PI) / 12;
    return [radius * Math.cos(angle), radius * Math.sin(angle)];
  }),
);

class Footprints {
  /** About the distance between rays, in CSS pixels. */
  readonly spacing: number;
  /** Each ray's x and y. An orbit's, as pairs, would keep the garbage collector busy. */
  private readonly places: Float64Array;

  constructor(
    map: MapFrame,
    { longitude, latitude }: SwathResults,
    private readonly raysPerScan: number,
  ) {
    this.spacing = map.y(0) - map.y(FOOTPRINT);
    this.places = new Float64Array(2 * latitude.length);
    for (let at = 0; at < latitude.length; at++) {
      const place = map.project(longitude[at], latitude[at]);
      this.places[2 * at] = place[0];
      this.places[2 * at + 1] = place[1];
    }
  }

  /** NaN for a ray without a position, or beyond the swath. */
  placeOf(at: number): Point {
    if (at < 0 || 2 * at >= this.places.length) return [Number.NaN, Number.NaN];
    return [this.places[2 * at], this.places[2 * at + 1]];
  }

  /** Returns the corners of `shape`, scaled and turned to a ray's footprint. */
  cornersOf(at: number, shape: Point[]): Point[] {
    const place = this.placeOf(at);
    const inScan = this.stepTo(at, this.beside(at, 1), 1) ?? this.stepTo(at, this.beside(at, -1), -1);
    const inTrack = this.stepTo(at, at + this.raysPerScan, 1) ?? this.stepTo(at, at - this.raysPerScan, -1);
    const across = inScan ?? (inTrack ? [-inTrack[1], inTrack[0]] : [this.spacing, 0]);
    const along = inTrack ?? [-across[1], across[0]];
    return shape.map((corner) => [
      place[0] + corner[0] * across[0] + corner[1] * along[0],
      place[1] + corner[0] * across[1] + corner[1] * along[1],
    ]);
  }

  /** The sides of the cells of `rays` that face a ray outside an area, as one broken line. */
  borderOf(rays: number[], isInside: (at: number) => boolean): Point[] {
    const gap: Point = [Number.NaN, Number.NaN];
    return rays.filter(isInside).flatMap((at) =>
      [-1, 1].flatMap((step) => {
        const side = step / 2;
        const [inScan, inTrack] = [this.beside(at, step), at + step * this.raysPerScan];
        return [
          ...(isInside(inScan)
            ? []
            : [
                ...this.cornersOf(at, [
                  [side, -0.5],
                  [side, 0.5],
                ]),
                gap,
              ]),
          ...(isInside(inTrack)
            ? []
            : [
                ...this.cornersOf(at, [
                  [-0.5, side],
                  [0.5, side],
                ]),
                gap,
              ]),
        ];
      }),
    );
  }

  /** Returns the neighbouring ray in the scan, or -1 beyond its end. */
  private beside(at: number, step: number): number {
    const ray = (at % this.raysPerScan) + step;
    return ray >= 0 && ray < this.raysPerScan ? at + step : -1;
  }

  private stepTo(at: number, other: number, sign: number): Point | undefined {
    const from = this.placeOf(at);
    const to = this.placeOf(other);
    const step: Point = [sign * (to[0] - from[0]), sign * (to[1] - from[1])];
    // A longer step spans a gap in the data, or the map's seam.
    return step[0] ** 2 + step[1] ** 2 < (5 * this.spacing) ** 2 ? step : undefined;
  }
}
