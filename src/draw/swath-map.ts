/** The swath from above, over the land and its relief. */
import { type Bbox, isInBox } from '../granule/selection.js';
import { type ColourScale, colourScale } from './colours.js';
import { type Figure, type FigureOptions, LEAST_FRAME, layOut } from './figure.js';
import { CELL, DISC, Footprints, RIM } from './footprints.js';
import { AXIS_WIDTH, notice, spanOf } from './frame.js';
import { colourBar, colourBarWidth, drawLine, endsPassed, type LineKind, thinned } from './keys.js';
import { mapFrame, type Region, regionAround } from './map-frame.js';
import { LAYERS } from './map-layers.js';
import { Raster } from './raster.js';
import type { RayIndex } from './rays.js';
import { drawRelief } from './relief.js';
import { clipped, FAINT_INK, type Point, ring } from './svg.js';
import type { SwathResults } from './swath-results.js';

/** A pointer this near to a footprint picks it, in CSS pixels. */
const REACH = 24;
/** Rays this far apart, in CSS pixels, are drawn as discs where there is relief. */
const DISC_SPACING = 7;
/** On a wider map, a border round the rain would hide it. */
const BORDERED_DEGREES = 15;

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
  const present = [...depthBlindZone.keys()].filter((at) => !Number.isNaN(depthBlindZone[at]));
  const shown = bbox ? present.filter((at) => isInBox(bbox, latitude[at], longitude[at])) : present;
  const { title, valueAt, colours, label, keys } = LAYERS[kind](swath, shown, options);
  const region = bbox ? regionOf(bbox) : regionAround(longitude, latitude);
  const raining = new Set(kind === 'gain' ? present.filter((at) => Number(flagPrecipArchive?.[at]) > 0) : []);
  const hasBorder =
    Math.max(region.north - region.south, region.east - region.west) < BORDERED_DEGREES &&
    shown.some((at) => raining.has(at));
  const { room, finish } = layOut(options, {
    title,
    keys: hasBorder ? [...keys, RAIN_BORDER] : keys,
    // Latitudes make longer labels than other axes have.
    left: AXIS_WIDTH + 12,
    right: label ? colourBarWidth(colours) : 24,
  });
  const map = await mapFrame(room, region, bbox ? { width: LEAST_FRAME, height: LEAST_FRAME } : room);
  const relief = run.dem ? await drawRelief(map, run.dem) : '';

  const places = Array.from(latitude, (north, at) => map.project(longitude[at], north));
  const footprints = new Footprints(map, places, raysPerScan);
  const paint = (shape: Point[], scale: ColourScale): string => {
    const raster = new Raster(map.box, scale);
    for (const at of present) raster.polygon(footprints.cornersOf(at, shape), valueAt(at));
    return raster.toSvg();
  };
  const hasDiscs = relief && kind !== 'depth' && footprints.spacing >= DISC_SPACING;
  const gap: Point = [Number.NaN, Number.NaN];
  const border = hasBorder ? footprints.borderOf(raining).flatMap((ends) => [...ends, gap]) : [];

  const isOnMap = ([x, y]: Point): boolean =>
    x >= map.box.x && x <= map.box.x + map.box.width && y >= map.box.y && y <= map.box.y + map.box.height;
  const placeOf = ({ scan, ray }: RayIndex): [Point, Point] | undefined => {
    const place = places[(scan - firstScan) * raysPerScan + ray];
    return place && isOnMap(place) ? [place, place] : undefined;
  };
  const [markedPlace] = (marked && placeOf(marked)) ?? [];
  return {
    svg: finish(
      map.box,
      map.ground,
      relief,
      hasDiscs
        ? paint(
            RIM,
            colourScale(() => FAINT_INK, [0, 1]),
          ) + paint(DISC, colours)
        : paint(CELL, colours),
      clipped(
        map.box,
        drawLine(border, thinned(RAIN_BORDER, footprints.spacing)),
        markedPlace ? ring(markedPlace, Math.max(6, 0.6 * footprints.spacing)) : '',
      ),
      map.overlay,
      shown.length === 0 ? notice(map.box, 'No ray holds data') : '',
      label ? colourBar(map.box, colours, label, endsPassed(colours, spanOf(shown.map(valueAt)))) : '',
    ),
    rayAt([x, y]) {
      let [nearest, least] = [-1, Math.max(REACH, footprints.spacing) ** 2];
      places.forEach((place, at) => {
        const distance = (place[0] - x) ** 2 + (place[1] - y) ** 2;
        if (distance < least && isOnMap(place)) [nearest, least] = [at, distance];
      });
      if (nearest < 0) return undefined;
      return { scan: firstScan + Math.floor(nearest / raysPerScan), ray: nearest % raysPerScan };
    },
    placeOf,
  };
}

function regionOf([west, south, east, north]: Bbox): Region {
  return { west, south, north, east: east < west ? east + 360 : east };
}
