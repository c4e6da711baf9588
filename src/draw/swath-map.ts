/** The swath from above, coloured by the depth of the blind zone. */
import { colourScale } from './colours.js';
import { type Figure, type FigureOptions, roomIn } from './figure.js';
import { heading, notice, spanOf } from './frame.js';
import { COLOUR_BAR_WIDTH, colourBar } from './keys.js';
import { type MapFrame, mapFrame, regionAround } from './map-frame.js';
import { Raster } from './raster.js';
import { type Point, svgDocument } from './svg.js';

/** Whole scans from `firstScan`, one value a ray, NaN where it is missing. */
export interface SwathDepths {
  firstScan: number;
  latitude: Float32Array;
  longitude: Float32Array;
  /** In metres. */
  depthBlindZone: Float32Array;
}

/** The colours end at a multiple of this, in metres. */
const DEPTH_STEP = 500;
/** A footprint without neighbours is drawn this wide, in degrees of latitude. */
const FOOTPRINT = 0.045;
/** A pointer this near to a footprint picks it, in CSS pixels. */
const REACH = 24;

/** The figure is lower than `options.height` where the globe does not fill that. */
export async function drawSwathMap(swath: SwathDepths, options: FigureOptions): Promise<Figure> {
  const { firstScan, latitude, longitude, depthBlindZone } = swath;
  const { raysPerScan } = options.granule;
  const inside = roomIn(options, COLOUR_BAR_WIDTH);
  // Latitudes make longer labels than other axes have.
  const room = { ...inside, x: inside.x + 8, width: inside.width - 8 };
  const map = await mapFrame(room, regionAround(longitude, latitude));
  const places = Array.from(latitude, (north, at) => map.project(longitude[at], north));
  const deepest = spanOf(depthBlindZone)?.[1];
  const limit = Math.min(4000, DEPTH_STEP * Math.max(2, Math.ceil((deepest ?? 0) / DEPTH_STEP)));
  const colours = colourScale('plasma', [0, limit / 1000]);
  const raster = new Raster(map.box, colours);
  const cornersOf = footprintsOn(map, places, raysPerScan);
  depthBlindZone.forEach((depth, at) => {
    if (!Number.isNaN(depth)) raster.polygon(cornersOf(at), depth / 1000);
  });

  const title = 'Depth of the blind zone';
  const svg = svgDocument(
    { width: options.width, height: Math.ceil(options.height - room.height + map.box.height) },
    title,
    heading(options, title, options.subtitle),
    map.ground,
    raster.toSvg(),
    map.overlay,
    deepest === undefined ? notice(map.box, 'No ray holds data') : '',
    colourBar(map.box, colours, 'Bottom above surface (km)', (deepest ?? 0) > limit),
  );
  return {
    svg,
    rayAt([x, y]) {
      let [nearest, least] = [-1, REACH ** 2];
      places.forEach((place, at) => {
        const distance = (place[0] - x) ** 2 + (place[1] - y) ** 2;
        if (distance < least) [nearest, least] = [at, distance];
      });
      if (nearest < 0) return undefined;
      return { scan: firstScan + Math.floor(nearest / raysPerScan), ray: nearest % raysPerScan };
    },
    placeOf({ scan, ray }) {
      const place = places[(scan - firstScan) * raysPerScan + ray];
      return Number.isFinite(place[0] + place[1]) ? [place, place] : undefined;
    },
  };
}

/** Each footprint is a parallelogram that reaches to its neighbours. */
function footprintsOn(map: MapFrame, places: Point[], raysPerScan: number): (at: number) => Point[] {
  const size = map.y(0) - map.y(FOOTPRINT);
  function stepAt(at: number, neighbours: number[]): Point | undefined {
    for (const other of neighbours) {
      if (!places[other]) continue;
      const step: Point = [places[other][0] - places[at][0], places[other][1] - places[at][1]];
      // A longer one spans a gap in the data, or the map's seam.
      if (Math.hypot(...step) < 5 * size) return step;
    }
    return undefined;
  }
  return (at) => {
    const [x, y] = places[at];
    const ray = at % raysPerScan;
    const inScan = stepAt(at, [ray < raysPerScan - 1 ? at + 1 : -1, ray > 0 ? at - 1 : -1]);
    const inTrack = stepAt(at, [at + raysPerScan, at - raysPerScan]);
    const across = inScan ?? (inTrack ? [-inTrack[1], inTrack[0]] : [size, 0]);
    const along = inTrack ?? [-across[1], across[0]];
    // A little over half a step, or cracks would open where the steps change.
    const corner = (a: number, b: number): Point => [
      x + 0.53 * (a * across[0] + b * along[0]),
      y + 0.53 * (a * across[1] + b * along[1]),
    ];
    return [corner(-1, -1), corner(1, -1), corner(1, 1), corner(-1, 1)];
  };
}
