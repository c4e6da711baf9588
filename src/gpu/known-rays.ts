/** Made-up rays, of many heights, widths and strengths, on which an adapter proves itself. */
import { type Batch, Encoding, type Layout } from '../routine/batch.js';
import { buildResponses } from '../routine/footprint/receive.js';
import { CELLS_PER_DEGREE, type Grids, tileKeyAt, UNCOVERED } from '../routine/grids.js';
import { defaultParameters, type Method, toKernelSettings } from '../routine/parameters.js';
import { AT_NOISE_LEVEL } from '../routine/profile.js';
import type { Task } from '../routine/reference.js';

const [RAYS, RAYS_PER_SCAN, BINS, BIN_SIZE] = [64, 16, 176, 125];

/** A batch in each of the encodings, the last with weakened clutter. */
export function knownRays(method: Method): { batch: Batch; task: Task }[] {
  const grids = hills();
  const responses = method === 'footprint' ? buildResponses(defaultParameters, BIN_SIZE) : undefined;
  const signals = new Float32Array(RAYS * BINS).map((_, index) => signalAt(index));
  return [Encoding.decibels, Encoding.receivedPower, Encoding.reflectivity].map((encoding) => {
    const isClutterWeakened = encoding === Encoding.reflectivity;
    const layout = {
      raysPerScan: RAYS_PER_SCAN,
      binCount: BINS,
      binSize: BIN_SIZE,
      bandCount: 1,
      bandIndex: 0,
      encoding,
      isClutterWeakened,
    };
    return {
      batch: batchOf(layout, signals),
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

function batchOf(layout: Layout, signals: Float32Array): Batch {
  const each = (value: (ray: number) => number): Float32Array =>
    new Float32Array(RAYS).map((_, ray) => value(ray));
  const inDecibels = (signal: number): number => 10 * Math.log10(1 + signal) - 110;
  const stored = {
    [Encoding.decibels]: () => signals.map(inDecibels),
    [Encoding.receivedPower]: () => new Int16Array(signals.map((signal) => 100 * inDecibels(signal))),
    [Encoding.reflectivity]: () =>
      signals.map((signal) => (signal > 0.08 ? 19 + 10 * Math.log10(signal) : AT_NOISE_LEVEL / 100)),
  };
  const fields = {
    // The last scan lies off the DEM.
    latitude: each((ray) => 45.2 + 0.3 * Math.floor(ray / RAYS_PER_SCAN)),
    longitude: each((ray) => 7.15 + 0.047 * (ray % RAYS_PER_SCAN)),
    zenith: each((ray) => 1.2 * (ray % RAYS_PER_SCAN)),
    range: each(() => 407_000),
    ellipsoidBin: each((ray) => 175.5 + (ray % 10) / 10),
    terrain: each(() => 500),
    terrainMin: each(() => 0),
    terrainMax: each(() => 1500),
    noise: each(() => (layout.encoding === Encoding.receivedPower ? -11_000 : -110)),
    surfaceBin: each(() => 0),
    saturation: each((ray) => ray % 9),
  };
  return { layout, rayCount: RAYS, fields, slabs: [stored[layout.encoding]()], release() {} };
}

/** One tile, from 45 N and 7 E. */
function hills(): Grids {
  const side = CELLS_PER_DEGREE;
  const height = new Int16Array(side * side).map(
    (_, cell) => 900 + 250 * Math.sin(cell / 500) + 150 * Math.sin((cell % side) / 3),
  );
  const [boxMin, boxMax] = [-300, 300].map((relief) => height.map((metres) => metres + relief));
  const geoid = UNCOVERED.geoid.map((_, node) => 16 * node);
  return new Map([[tileKeyAt(44 * side, 187 * side), { height, boxMin, boxMax, geoid }]]);
}
