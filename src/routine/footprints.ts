/**
 * What the footprint kernel reads besides the rays. A beam samples the ground on a disc: `toward` counts
 * steps toward the satellite and `aside` steps at right angles to that, both from the disc's centre.
 */
import type { Parameters } from './parameters.js';

/** Steps from the centre to the rim, where the two-way gain is below -55 dB. */
export const DISC_RADIUS = 20;
/** The rim in standard deviations of the two-way gain. */
export const DISC_SIGMAS = 5;

/** Positions in a patch, and the beam's steps, have this many binary places. */
export const BEAM_BITS = 12;

/** The prediction spans this many levels, half of them below the disc's centre. */
export const SPAN = 96;

/** The words of one ray in `Footprints.beams`. */
export const Beam = {
  /** Where the ray's patch starts in `Footprints.terrain`, or a `NoPatch`. */
  patch: 0,
  /** Cells in a row of the patch. */
  stride: 1,
  /** Of the disc's centre, in cells from the centre of the patch's first. */
  row: 2,
  column: 3,
  rowToward: 4,
  columnToward: 5,
  rowAside: 6,
  columnAside: 7,
  /** Of the beam's axis at the disc's centre: in metres above sea level, and as a level. */
  height: 8,
  level: 9,
  /** How the level of an echo grows with a step, and with 16 m of height. */
  levelToward: 10,
  levelUp: 11,
  /** How far 16 m of height moves an echo across the beam, in steps. */
  acrossUp: 12,
  /** How far the rim falls behind a plane wave on a flat Earth, in levels. */
  sag: 13,
  /** Where the response for the ray's relief starts in `Footprints.tables`. */
  response: 14,
  /** The whole level whose range is the satellite's height, where a sidelobe sees the mirror-like nadir. */
  nadirLevel: 15,
} as const;
export const BEAM_WORDS: number = Object.keys(Beam).length;

export const NoPatch = {
  /** Level ground or sea: one line of samples gives the whole sum. */
  level: -1,
  /** The DEM does not cover the beam. */
  uncovered: -2,
} as const;

export interface Footprints {
  beams: Int32Array<ArrayBuffer>;
  /**
   * Patches of 30" heights in metres above sea level, each north row first. A cell's word holds its height in
   * the low half and that of the next cell in the high half, which halves the reads of an interpolation.
   */
  terrain: Int32Array<ArrayBuffer>;
  tables: Int32Array<ArrayBuffer>;
  /** How many terrain samples the sum takes in all. */
  sampleCount: number;
}

/** Where each table starts in `Footprints.tables`. */
export const Table = {
  /** The two-way gain, by the squared distance from the axis in steps. */
  gain: 0,
  /** The last `toward` inside the disc, by `aside`. */
  chord: 512,
  /** 0.01 dB of 1 + n / 64. */
  decibels: 544,
  /** For each class of relief, the spread of one sample's echo in parts of 65,536, by the distance in levels. */
  responses: 608,
} as const;
export const GAIN_STEPS: number = Table.chord - Table.gain;
export const RESPONSE_REACH = 7;

/** Relief is sorted into this many classes, this many metres apart. */
const RELIEF_CLASSES = 24;
const RELIEF_STEP = 250;

/** The value of `Beam.response` for a box whose heights span `relief` metres. */
export function responseFor(relief: number): number {
  return (
    Table.responses + Math.min(RELIEF_CLASSES - 1, Math.round(relief / RELIEF_STEP)) * (RESPONSE_REACH + 1)
  );
}

/** Leaves room in 31 bits for the sum of a whole disc in one level. */
const AXIS_GAIN = 2 ** 22;

export function buildTables(parameters: Parameters, binSize: number): Int32Array<ArrayBuffer> {
  const tables = new Int32Array(Table.responses + RELIEF_CLASSES * (RESPONSE_REACH + 1));
  const fill = (start: number, length: number, value: (index: number) => number): void => {
    for (let index = 0; index < length; index++) tables[start + index] = Math.round(value(index));
  };
  const gaussian = (squaredSigmas: number): number => Math.exp(-squaredSigmas / 2);
  fill(
    Table.gain,
    GAIN_STEPS - 1,
    (squared) => AXIS_GAIN * gaussian(squared * (DISC_SIGMAS / DISC_RADIUS) ** 2),
  );
  fill(Table.chord, DISC_RADIUS + 1, (aside) => Math.floor(Math.sqrt(DISC_RADIUS ** 2 - aside ** 2)));
  const skirt = 10 ** (parameters.skirtLevel / 10);
  for (let relief = 0; relief < RELIEF_CLASSES * RELIEF_STEP; relief += RELIEF_STEP) {
    // The crags inside a 30" cell, which the DEM hides, smear the echo as a longer pulse would.
    const spread = Math.hypot(parameters.modelSpread, (parameters.roughness * relief) / binSize);
    fill(responseFor(relief), RESPONSE_REACH + 1, (levels) =>
      Math.min(
        0xffff,
        0x10000 *
          (gaussian((levels / spread) ** 2) + skirt * gaussian((levels / parameters.skirtSpread) ** 2)),
      ),
    );
  }
  fill(Table.decibels, 64, (step) => 1000 * Math.log10(1 + step / 64));
  return tables;
}

export const DISC_SAMPLES: number = Array.from(
  { length: 2 * DISC_RADIUS + 1 },
  (_, index) => 2 * Math.floor(Math.sqrt(DISC_RADIUS ** 2 - (index - DISC_RADIUS) ** 2)) + 1,
).reduce((sum, count) => sum + count);
