/** Simulates granules of an orbit's size, for the benchmark and the tests. */
import type { ByteSink } from '../io/bytes.js';
import type { Flight } from './flight.js';
import { beamsOf, orbitTrack, RADIANS } from './geometry.js';
import { level1B } from './products/level-1b.js';
import { level2A } from './products/level-2a.js';
import { type Storage, writeGranule } from './products/writer.js';
import { INSTRUMENTS } from './radar/instruments.js';
import { latticeValue, levelExceededBy } from './random.js';
import { type FlightTerrain, terrainUnder } from './scene/dem.js';
import { type Coast, generatedGround } from './scene/landscapes.js';

export interface OrbitOptions extends Storage {
  product: '1BKu' | '1BPR' | '2AKu' | '2ADPR';
  /** One revolution by default. More go on round the Earth. */
  scans?: number;
  /** Of rays over land, all of which is mountainous. 0.3 by default. */
  mountainShare?: number;
  /** 0.3 by default, as in the real granule that the noise is fitted to. */
  rainShare?: number;
  seed?: number;
}

/** 15" facets are the coarsest that leave no ripple in a slanted beam's echo. */
const CELLS_PER_DEGREE = 240;
/** Even a short granule crosses 180 degrees. */
const START_LONGITUDE = 178;
const SUMMIT = 6000;
const SAMPLED_SCANS = 500;

/** Writes a simulated granule of an orbit's size, stored as the archive stores it, in bounded memory. */
export async function generateOrbit(sink: ByteSink, options: OrbitOptions): Promise<FlightTerrain> {
  const { product } = options;
  const flight = orbitFlight(options);
  const layout = product === '1BKu' || product === '1BPR' ? level1B(flight) : level2A(flight, product);
  await writeGranule(sink, flight, layout, options);
  return terrainUnder(flight);
}

/** The 30" terrain of the orbit that the same options generate. Its tiles are computed when asked for. */
export function orbitTerrain(options: OrbitOptions): FlightTerrain {
  return terrainUnder(orbitFlight(options));
}

function orbitFlight({
  product,
  mountainShare = 0.3,
  rainShare = 0.3,
  seed = 1,
  ...options
}: OrbitOptions): Flight {
  const instrument = product === '1BPR' ? INSTRUMENTS.trmm : INSTRUMENTS.gpm;
  const scans = options.scans ?? instrument.scansPerOrbit;
  const track = orbitTrack(instrument, START_LONGITUDE);

  // Continents are the crests of a few long waves, flooded until the right share of rays is left on land.
  const wave = (count: number, degrees: number): number =>
    6 * Math.sin(count * degrees * RADIANS + Math.PI * latticeValue(seed, count, 0));
  const byLongitude = (longitude: number): number => wave(7, longitude) + 0.5 * wave(17, longitude);
  const sampled = Math.min(scans, SAMPLED_SCANS);
  const levels = Array.from({ length: sampled }, (_, index) =>
    beamsOf(instrument, track, (index * scans) / sampled),
  )
    .flat()
    .map(({ latitude, longitude }) => wave(11, latitude) + byLongitude(longitude));
  const seaLevel = levelExceededBy(Float64Array.from(levels), mountainShare);
  const coast: Coast = { byLatitude: (latitude) => wave(11, latitude) - seaLevel, byLongitude };

  const ground = generatedGround({
    name: 'orbit',
    summit: SUMMIT,
    coast,
    seed,
    cellsPerDegree: CELLS_PER_DEGREE,
  });
  return { instrument, track, scans, ground, rainShare, seed, isClutterWeakened: product === '2ADPR' };
}
