/** Declares the constants and the uniforms that TypeScript defines for the shader, and lays out their values. */
import { SLOTS, Slot } from './answer.js';
import { Encoding, RayField, Shape } from './batch.js';
import { GAUSSIAN_FALL } from './bounds.js';
import { BinFlag, ClutterCase, QualityFlag, RateFlag, Step } from './flags.js';
import { Aim } from './footprint/aim.js';
import { MAX_RATIO } from './footprint/method.js';
import { CHORDS, DISC_RADIUS, DISC_SIGMAS, GAIN_STEPS, GAINS, SPAN } from './footprint/model.js';
import { DECIBELS, Response } from './footprint/receive.js';
import { LOWEST_GROUND } from './footprint/sum.js';
import {
  CELLS_PER_DEGREE,
  Entry,
  GEOID_NODES,
  GEOID_STEP,
  GRID_COLUMNS,
  GRID_ROWS,
  NO_COVER,
} from './grids.js';
import { LookUp } from './ground.js';
import { FINE, LIMIT, NOT_A_NUMBER, ONE, PLACES, WHOLE } from './integers.js';
import { Noise } from './noise.js';
import { type KernelSettings, PARAMETER_NAMES } from './parameters.js';
import { MAX_FINE, MAX_HEIGHT, MAX_RANGE, MAX_ZENITH } from './place.js';
import { Hole, Sidelobe } from './precipitation/clean-bins.js';
import { Descend } from './precipitation/descent.js';
import { Detect } from './precipitation/detect.js';
import { Extra, NOISE_CODE, RAIN_SLOTS, RainSlot, RetrievalField } from './precipitation/extras.js';
import { Phase } from './precipitation/phase.js';
import { Carry } from './precipitation/rate.js';
import { LOSSES, Relation } from './precipitation/relations.js';
import { CLUTTER_RISE } from './precipitation/store.js';
import { AT_NOISE_LEVEL, MISSING, POWER_CODES, REFLECTIVITY_CODES } from './profile.js';
import { SATURATION } from './ray.js';
import { COSINES, FAINTEST, MAX_POWER, MIN_POWER, RIGHT_ANGLE, SECANTS, WITH_NOISE } from './tables.js';

/** Invocations in a workgroup. Compatibility mode allows no more. */
export const WORKGROUP = 128;

const TABLES = {
  withNoise: WITH_NOISE,
  cosines: COSINES,
  secants: SECANTS,
  chords: CHORDS,
  gains: GAINS,
  decibels: DECIBELS,
  losses: LOSSES,
};

/** All the tables end to end, and where each starts. */
export const JOINED_TABLES: { words: Int32Array; starts: Record<string, number> } = joinTables();

function joinTables(): typeof JOINED_TABLES {
  const words = new Int32Array(Object.values(TABLES).reduce((sum, { length }) => sum + length, 0));
  const starts: Record<string, number> = {};
  let start = 0;
  for (const [name, table] of Object.entries(TABLES)) {
    words.set(table, start);
    starts[name] = start;
    start += table.length;
  }
  return { words, starts };
}

/** `{ missingRay: 1 }` with the prefix `FLAG` becomes `{ FLAG_MISSING_RAY: 1 }`. */
function prefixed(prefix: string, values: Record<string, number>): Record<string, number> {
  const capitals = (name: string): string => name.replace(/[A-Z]/g, '_$&').toUpperCase();
  return Object.fromEntries(
    Object.entries(values).map(([name, value]) => [`${prefix}_${capitals(name)}`, value]),
  );
}

/** The WGSL that goes before the hand-written files. */
export function shaderDeclarations(): string {
  const constants = {
    ...{ WORKGROUP, SLOTS, FINE, WHOLE, PLACES, ONE, LIMIT, NOT_A_NUMBER, RIGHT_ANGLE, GAUSSIAN_FALL },
    ...{
      MISSING,
      AT_NOISE_LEVEL,
      POWER_CODES,
      REFLECTIVITY_CODES,
      FAINTEST,
      MIN_POWER,
      MAX_POWER,
      SATURATION,
    },
    ...{ CELLS_PER_DEGREE, GRID_ROWS, GRID_COLUMNS, NO_COVER, GEOID_STEP, GEOID_NODES },
    ...{ MAX_ZENITH, MAX_RANGE, MAX_HEIGHT, MAX_FINE },
    ...{ DISC_RADIUS, DISC_SIGMAS, GAIN_STEPS, SPAN, LOWEST_GROUND, MAX_RATIO },
    ...{ FIELDS: Object.keys(RayField).length, RAIN_SLOTS, NOISE_CODE, CLUTTER_RISE },
    ...prefixed('ENCODING', Encoding),
    ...prefixed('FIELD', RayField),
    ...prefixed('SLOT', Slot),
    ...prefixed('FLAG', QualityFlag),
    ...prefixed('CASE', ClutterCase),
    ...prefixed('STEP', Step),
    ...prefixed('NOISE', Noise),
    ...prefixed('LOOK_UP', LookUp),
    ...prefixed('AIM', Aim),
    ...prefixed('RESPONSE', Response),
    ...prefixed('ENTRY', Entry),
    ...prefixed('EXTRA', Extra),
    ...prefixed('RETRIEVAL', RetrievalField),
    ...prefixed('RAIN_SLOT', RainSlot),
    ...prefixed('BIN', BinFlag),
    ...prefixed('RATE', RateFlag),
    ...prefixed('SIDELOBE', Sidelobe),
    ...prefixed('HOLE', Hole),
    ...prefixed('DETECT', Detect),
    ...prefixed('PHASE', Phase),
    ...prefixed('RELATION', Relation),
    ...prefixed('DESCEND', Descend),
    ...prefixed('CARRY', Carry),
    ...prefixed('TABLE', JOINED_TABLES.starts),
  };
  const struct = (name: string, members: string[]): string =>
    `struct ${name} { ${members.map((member) => `${member}: i32`).join(', ')} }`;
  return [
    ...Object.entries(constants).map(([name, value]) => `const ${name} = ${value};`),
    struct('Shape', Object.keys(new Shape())),
    struct('KernelSettings', PARAMETER_NAMES),
  ].join('\n');
}

export function shapeUniform(shape: Shape): Int32Array {
  return Int32Array.from(Object.values(shape));
}

export function settingsUniform(settings: KernelSettings): Int32Array {
  return Int32Array.from(PARAMETER_NAMES, (name) => settings[name]);
}
