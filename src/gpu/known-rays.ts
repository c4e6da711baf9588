/** Made-up rays, of many heights, widths and strengths, on which an adapter proves itself. */
import { type Batch, Encoding, type Layout } from '../routine/batch.js';
import { buildResponses } from '../routine/footprint/receive.js';
import { CELLS_PER_DEGREE, type Grids, tileKeyAt, UNCOVERED } from '../routine/grids.js';
import { defaultParameters, type Method, toKernelSettings } from '../routine/parameters.js';
import { Extra, type Extras } from '../routine/precipitation/extras.js';
import { AT_NOISE_LEVEL } from '../routine/profile.js';
import type { Task } from '../routine/reference.js';

const [RAYS, RAYS_PER_SCAN, BINS, BIN_SIZE] = [96, 16, 176, 125];

/**
 * The middle of each scan, as latitude and longitude. Two lie over hills, one on the corner of four tiles, one
 * across 180 degrees, one over flat ground, and the last off the DEM.
 */
// biome-ignore format: a list of places
const SCAN_CENTRES = [[45.2, 7.5], [45.5, 7.5], [45.99, 8], [45.5, 180], [44.5, 7.5], [43.5, 7.5]];

const FORMS: Pick<Layout, 'encoding' | 'bandCount' | 'bandIndex' | 'isClutterWeakened'>[] = [
  { encoding: Encoding.decibels, bandCount: 1, bandIndex: 0, isClutterWeakened: false },
  { encoding: Encoding.receivedPower, bandCount: 1, bandIndex: 0, isClutterWeakened: false },
  // Up to V06 the noise comes from the surface, and from V07 from clear air.
  { encoding: Encoding.reflectivity, bandCount: 1, bandIndex: 0, isClutterWeakened: false },
  { encoding: Encoding.reflectivity, bandCount: 2, bandIndex: 1, isClutterWeakened: true },
];

/** A batch in each form that a file can have. */
export function knownRays(method: Method, hasExtras = false): { batch: Batch; task: Task }[] {
  const grids = terrain();
  const responses = method === 'footprint' ? buildResponses(defaultParameters, BIN_SIZE) : undefined;
  return FORMS.map((form) => {
    const layout = { raysPerScan: RAYS_PER_SCAN, binCount: BINS, binSize: BIN_SIZE, ...form };
    // The other band is weaker, so that reading it by mistake shows.
    const signals = new Float32Array(RAYS * BINS * form.bandCount).map(
      (_, at) => signalAt(Math.floor(at / form.bandCount)) / (at % form.bandCount === form.bandIndex ? 1 : 7),
    );
    return {
      batch: { ...batchOf(layout, signals), extras: hasExtras ? extras() : undefined },
      task: { settings: toKernelSettings(defaultParameters, layout), grids, responses },
    };
  });
}

/** Clutter, rain and fading, as a multiple of the noise. */
function signalAt(index: number): number {
  const [ray, bin] = [Math.floor(index / BINS), index % BINS];
  const clutter = 10 ** (1 + (ray % 5)) * Math.exp(-(((bin - 170 + (ray % 7)) / (2 + (ray % 4))) ** 2));
  return clutter + (bin > 100 ? (ray % 3) * (ray % 11) : 0) + 0.2 * Math.sin(index * index);
}

function each(value: (ray: number) => number): Float32Array {
  return new Float32Array(RAYS).map((_, ray) => value(ray));
}

/** A retrieval above and below our bottoms, in snow, melting snow and rain. Every fourth ray has none. */
function extras(): Extras {
  const retrieval = {
    archiveBottom: each((ray) => 150 + (ray % 19)),
    archivePhase: each((ray) => [90, 125, 175, 210, 255][ray % 5]),
    archiveReflectivity: each((ray) => 20 + (ray % 13)),
    archiveRate: each((ray) => (ray % 4 === 0 ? Number.NaN : (ray % 11) - 3)),
    zeroBin: each((ray) => 140 + (ray % 29)),
    meltTop: each((ray) => (ray % 2) * (139 + (ray % 29))),
    meltPeak: each((ray) => 142 + (ray % 29)),
    meltBottom: each((ray) => 145 + (ray % 29)),
  };
  return { wanted: Extra.precipitation | Extra.rates | Extra.profiles, retrieval };
}

function batchOf(layout: Layout, signals: Float32Array): Batch {
  const inDecibels = (signal: number): number => 10 * Math.log10(1 + signal) - 110;
  const stored = {
    [Encoding.decibels]: () => signals.map(inDecibels),
    [Encoding.receivedPower]: () => new Int16Array(signals.map((signal) => 100 * inDecibels(signal))),
    [Encoding.reflectivity]: () =>
      signals.map((signal) => (signal > 0.08 ? 19 + 10 * Math.log10(signal) : AT_NOISE_LEVEL / 100)),
  };
  const centreOf = (ray: number): number[] => SCAN_CENTRES[Math.floor(ray / RAYS_PER_SCAN)];
  const hasRatio = layout.encoding === Encoding.reflectivity && !layout.isClutterWeakened;
  const statedNoise = layout.encoding === Encoding.receivedPower ? -11_000 : -110;
  const fields = {
    latitude: each((ray) => centreOf(ray)[0]),
    longitude: each((ray) => ((centreOf(ray)[1] + 0.047 * ((ray % RAYS_PER_SCAN) - 7.5) + 180) % 360) - 180),
    zenith: each((ray) => 1.2 * (ray % RAYS_PER_SCAN)),
    range: each(() => 407_000),
    ellipsoidBin: each((ray) => 175.5 + (ray % 10) / 10),
    terrain: each(() => 500),
    terrainMin: each(() => 0),
    terrainMax: each(() => 1500),
    noise: each((ray) => (hasRatio ? 10 * (1 + (ray % 5)) + 0.5 : statedNoise)),
    surfaceBin: each((ray) => (hasRatio ? 171 - (ray % 7) : 0)),
    saturation: each((ray) => ray % 9),
  };
  return { layout, rayCount: RAYS, fields, slabs: [stored[layout.encoding]()], release() {} };
}

/** Tiles of hills, and one of flat ground. */
function terrain(): Grids {
  const side = CELLS_PER_DEGREE;
  const height = new Int16Array(side * side).map(
    (_, cell) => 900 + 250 * Math.sin(cell / 500) + 150 * Math.sin((cell % side) / 3),
  );
  const [boxMin, boxMax] = [-300, 300].map((relief) => height.map((metres) => metres + relief));
  const geoid = UNCOVERED.geoid.map((_, node) => 16 * node);
  const flat = new Int16Array(side * side).fill(380);
  // Degrees south of the pole and east of 180 W.
  const hilly = [
    [44, 187],
    [44, 188],
    [43, 187],
    [43, 188],
    [44, 359],
    [44, 0],
  ];
  const grids = new Map(
    hilly.map(([row, column], index) => {
      // No two are alike, so that a sample from the wrong tile shows.
      const own = height.map((metres) => metres - 70 * index);
      return [tileKeyAt(row * side, column * side), { height: own, boxMin, boxMax, geoid }];
    }),
  );
  return grids.set(tileKeyAt(45 * side, 187 * side), { height: flat, boxMin: flat, boxMax: flat, geoid });
}
