/** The simulator's entry point: checks the options of one pass, and writes its granule. */
import { UsageError } from '../errors.js';
import type { ByteSink } from '../io/bytes.js';
import type { Flight } from './flight.js';
import { type Place, straightTrack } from './geometry.js';
import { level1B } from './products/level-1b.js';
import { level2AWithTruth } from './products/level-2a.js';
import { writeGranule } from './products/writer.js';
import { INSTRUMENTS, type InstrumentName } from './radar/instruments.js';
import { FILL } from './radar/receiver.js';
import { type FlightTerrain, terrainUnder } from './scene/dem.js';
import type { Ground } from './scene/ground.js';
import { SCENES, type SceneName, sceneGround } from './scene/landscapes.js';

const LEVELS = { '1B': level1B, '2A': level2AWithTruth };

export interface SimulationOptions {
  instrument?: InstrumentName;
  /** `2A` is as from V07: its clutter is weakened and has holes. */
  level?: keyof typeof LEVELS;
  /** Real terrain to fly over, in place of `scene`. */
  ground?: Ground;
  scene?: SceneName;
  /** The place under the middle of the pass. */
  centre?: Place;
  /** Of the track at `centre`, in degrees clockwise from north. */
  heading?: number;
  scans?: number;
  /** The share of rays in rain, 0 to 1. */
  rain?: number;
  seed?: number;
  /** Metres added to the land in the terrain that the routine is told. The echoes keep the true ground. */
  terrainError?: number;
  /** Metres by which that terrain is moved north. */
  terrainShift?: number;
}

export interface Simulation extends FlightTerrain {
  rays: number;
  raysInRain: number;
  /** Rays with no `binLowestClean`: off the DEM, or with a surface too faint to matter. */
  raysWithoutTruth: number;
}

const DEFAULTS = {
  instrument: 'gpm',
  level: '1B',
  scene: 'coast',
  centre: { latitude: 20, longitude: -140 },
  heading: 90,
  scans: 60,
  rain: 0.5,
  seed: 1,
  terrainError: 0,
  terrainShift: 0,
} satisfies SimulationOptions;

/** Generated scenes have 3" cells, like SRTM. */
const SCENE_CELLS_PER_DEGREE = 1200;
const MAX_SCANS = 2000;
const MAX_LATITUDE = 70;

/** Writes a granule of one straight pass, with its truth. The same options give the same values. */
export async function simulate(sink: ByteSink, options: SimulationOptions = {}): Promise<Simulation> {
  const flight = planPass(options);
  const counts = { rays: 0, raysInRain: 0, raysWithoutTruth: 0 };
  await writeGranule(sink, flight, LEVELS[options.level ?? DEFAULTS.level](flight), {
    onBlock({ rays }) {
      counts.rays += rays.length;
      counts.raysInRain += rays.filter(({ truth }) => truth.isRain).length;
      counts.raysWithoutTruth += rays.filter(({ truth }) => truth.binLowestClean === FILL).length;
    },
  });
  return { ...counts, ...terrainUnder(flight) };
}

/** Checks the options and fills in the defaults. */
export function planPass(options: SimulationOptions): Flight {
  const given: SimulationOptions = Object.fromEntries(
    Object.entries(options).filter(([, value]) => value !== undefined),
  );
  const { ground, scene, centre, heading, scans, rain, seed, terrainError, terrainShift, ...rest } = {
    ...DEFAULTS,
    ...given,
  };
  requireChoice('the instrument', rest.instrument, INSTRUMENTS);
  requireChoice('the level', rest.level, LEVELS);
  requireChoice('the scene', scene, SCENES);
  requireWithin("the centre's latitude", centre.latitude, -MAX_LATITUDE, MAX_LATITUDE);
  requireWithin("the centre's longitude", centre.longitude, -180, 360);
  requireWithin('the heading', heading, -360, 360);
  requireWithin('the number of scans', scans, 1, MAX_SCANS, 'a whole number');
  requireWithin('the share of rain', rain, 0, 1);
  requireWithin('the seed', seed, 0, 2 ** 31 - 1, 'a whole number');
  requireWithin('the terrain error', terrainError, -5000, 5000);
  requireWithin('the terrain shift', terrainShift, -50_000, 50_000);

  const instrument = INSTRUMENTS[rest.instrument];
  const track = straightTrack(instrument, centre, heading, scans);
  for (let scan = 0; scan < scans; scan++) {
    if (Math.abs(track(scan).latitude) <= MAX_LATITUDE + 0.5) continue;
    throw new UsageError(`the pass goes beyond ${MAX_LATITUDE} degrees of latitude; shorten it or turn it`);
  }
  return {
    instrument,
    track,
    scans,
    ground: ground ?? sceneGround(scene, centre, seed, SCENE_CELLS_PER_DEGREE),
    demErrors: terrainError || terrainShift ? { height: terrainError, shift: terrainShift } : undefined,
    rainShare: rain,
    isClutterWeakened: rest.level === '2A',
    seed,
  };
}

function requireChoice(what: string, name: string, choices: object): void {
  if (Object.hasOwn(choices, name)) return;
  throw new UsageError(`${what} must be one of ${Object.keys(choices).join(', ')}, not ${name}`);
}

function requireWithin(
  what: string,
  value: number,
  least: number,
  most: number,
  kind: 'a number' | 'a whole number' = 'a number',
): void {
  if (value >= least && value <= most && (kind === 'a number' || Number.isInteger(value))) return;
  throw new UsageError(`${what} must be ${kind} from ${least} to ${most}, not ${value}`);
}
