/** The variables of a simulated Level 2A granule. */
import { BLOCK_SCANS, type Flight, type SimulatedRay } from '../flight.js';
import { REFERENCE_RANGE } from '../radar/instruments.js';
import { FILL, OUTSIDE_WINDOW, V07_CLUTTER_LEFT } from '../radar/receiver.js';
import { hash } from '../random.js';
import { retrievalFields } from './retrieval.js';
import {
  BINS_2A,
  binAtHeight,
  commonFields,
  strongestBin,
  surfaceTypeOf,
  truthFields,
} from './shared-fields.js';
import { type Product, rayField, type SwathVariable } from './writer.js';

const AT_NOISE_LEVEL = -28888;

/** The signal's own share of a power that is so many 0.01 dB above noise, in dB. */
const SIGNAL_OVER_NOISE = Float32Array.from(
  { length: 8000 },
  (_, excess) => 10 * Math.log10(10 ** (excess / 1000) - 1),
);

/** Level 2A: V07 if the flight's clutter is weakened, or else V06. Ka is Ku again, a little less sensitive. */
export function level2A(flight: Flight, algorithm: '2AKu' | '2APR' | '2ADPR'): Product {
  const { binSize, noise, noiseReflectivity } = flight.instrument;
  const isDual = algorithm === '2ADPR';
  const isV07 = flight.isClutterWeakened;
  const bands = isDual ? 2 : 1;
  const perBand = (field: SwathVariable): SwathVariable =>
    isDual
      ? {
          ...field,
          dimensions: [...field.dimensions, 'nfreq'],
          valuesOf: (block) => Array.from(field.valuesOf(block)).flatMap((value) => [value, value]),
        }
      : field;
  /** In the numbering of Level 1B. */
  const surfaceBin = (ray: SimulatedRay): number => {
    const expected = binAtHeight(ray, binSize, ray.box.mean);
    return Math.min(ray.window.binEllipsoid, strongestBin(ray, expected - 12, expected + 12));
  };

  function convert(ray: SimulatedRay, band: number, target: Float32Array): void {
    const { beam, window } = ray;
    const echoPower = isV07 ? cutHoles(ray) : ray.echoPower;
    const noisePower = ray.noisePower + 5 * band;
    const atEllipsoid =
      noiseReflectivity + noisePower / 100 - noise + 20 * Math.log10(beam.range / REFERENCE_RANGE);
    const perBin = (20 * Math.log10(1 + (BINS_2A * binSize) / (beam.range - BINS_2A * binSize))) / BINS_2A;
    for (let bin = 0; bin < BINS_2A; bin++) {
      const source = bin + window.binEllipsoid - BINS_2A;
      const excess = source < 0 ? 0 : echoPower[source] - noisePower;
      let value = source < 0 ? OUTSIDE_WINDOW : AT_NOISE_LEVEL;
      if (excess > 0) {
        const level = SIGNAL_OVER_NOISE[excess] + atEllipsoid - (BINS_2A - 1 - bin) * perBin;
        value = Math.floor(100 * level + 0.5) / 100;
      }
      target[bin * bands + band] = value;
    }
  }

  const reflectivity: SwathVariable = {
    path: 'PRE/zFactorMeasured',
    type: Float32Array,
    dimensions: isDual ? ['nray', 'nbin', 'nfreq'] : ['nray', 'nbin'],
    attributes: { units: 'dBZ', _FillValue: Float32Array.of(-9999.9) },
    valuesOf({ rays }) {
      const values = new Float32Array(rays.length * BINS_2A * bands);
      rays.forEach((ray, index) => {
        for (let band = 0; band < bands; band++) convert(ray, band, values.subarray(index * BINS_2A * bands));
      });
      return values;
    },
  };
  return {
    algorithm,
    version: isV07 ? 'V07A' : 'V06A',
    swath: isV07 ? 'FS' : 'NS',
    dimensions: isDual ? { nbin: BINS_2A, nfreq: bands } : { nbin: BINS_2A },
    chunkScans: BLOCK_SCANS / bands,
    fields: [
      ...commonFields(flight).map((field) => (field.path.endsWith('dataQuality') ? perBand(field) : field)),
      reflectivity,
      ...[
        rayField(
          'PRE/binRealSurface',
          Int16Array,
          '',
          (ray) => surfaceBin(ray) - ray.window.binEllipsoid + BINS_2A,
        ),
        rayField(
          'PRE/snRatioAtRealSurface',
          Float32Array,
          'dB',
          // The archive takes it before the clutter is weakened.
          (ray) =>
            SIGNAL_OVER_NOISE[Math.max(1, ray.echoPower[surfaceBin(ray) - 1] - ray.noisePower)] -
            (isV07 ? V07_CLUTTER_LEFT : 0),
        ),
        rayField('PRE/localZenithAngle', Float32Array, 'degree', ({ beam }) => beam.zenith),
      ].map(perBand),
      rayField('PRE/ellipsoidBinOffset', Float32Array, 'm', ({ window }) => window.offset),
      rayField('PRE/elevation', Float32Array, 'm', ({ box }) => Math.round(box.mean)),
      rayField('PRE/landSurfaceType', Int32Array, '', (ray) => 100 * surfaceTypeOf(ray)),
      rayField('PRE/flagPrecip', Int32Array, '', ({ truth }) => Number(truth.isRain)),
      ...retrievalFields(flight).map((field) => (field.path.includes('zFactor') ? perBand(field) : field)),
    ],
  };
}

/** Level 2A of one band, with the truth beside it. */
export function level2AWithTruth(flight: Flight): Product {
  const product = level2A(flight, flight.instrument.satellite === 'GPM' ? '2AKu' : '2APR');
  const lowestClean = ({ truth, window }: SimulatedRay): number =>
    truth.binLowestClean === FILL
      ? FILL
      : Math.min(BINS_2A, truth.binLowestClean - window.binEllipsoid + BINS_2A);
  return { ...product, fields: [...product.fields, ...truthFields(lowestClean)] };
}

/** One ray in this many has a hole at the clutter's edge, and as many have one inside the clutter. */
const RAYS_PER_HOLE = 3;
/** In bins: the longest holes, and how far below the edge an inner one may start. */
const [EDGE_LENGTH, INNER_LENGTH, INNER_DEPTH] = [4, 8, 14];
/** The first bins of a window lie above all rain. */
const CLEAR_BINS = 16;

/** Cuts V07's holes into a ray's `echoPower`, through rain and clutter alike, as a granule over the Alps shows them. */
function cutHoles({ echoPower, noisePower, truth }: SimulatedRay): Int16Array {
  const edge = truth.binLowestClean;
  if (edge === FILL) return echoPower;
  // The fading at the edge serves as the ray's own seed.
  const draw = (salt: number, choices: number): number =>
    hash(hash(echoPower[edge], echoPower[edge + 1]), salt) % choices;
  const cut = echoPower.slice();
  // A hole holds no echo, or a flat run of one value of clear air.
  const filling = draw(1, 2) === 0 ? noisePower : echoPower[draw(0, CLEAR_BINS)];
  if (draw(2, RAYS_PER_HOLE) === 0) cut.fill(filling, edge - draw(3, EDGE_LENGTH), edge + 1);
  if (draw(4, RAYS_PER_HOLE) === 0) {
    const start = edge + 2 + draw(5, INNER_DEPTH);
    cut.fill(filling, start, start + 1 + draw(6, INNER_LENGTH));
  }
  return cut;
}
