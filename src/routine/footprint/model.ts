/** The disc of samples, and what the steps of the footprint method hand to each other. Twin of `model.wgsl`. */
import { type Grids, UNCOVERED } from '../grids.js';
import { MISSING } from '../profile.js';
import { tableOf } from '../tables.js';

// A beam samples the ground on a disc: `aside` counts steps at right angles to the satellite's direction, and
// `toward` half steps along it, both from the disc's centre. Samples are a whole step apart, but every other
// line is shifted by half of one, or at the swath's edge they would fall into every second bin only.

/** Steps from the centre to the rim. Half a standard deviation apart, they score as well as finer ones do. */
export const DISC_RADIUS = 10;
/** The rim in standard deviations of the two-way gain, which is 54 dB down there. */
export const DISC_SIGMAS = 5;

/** The last `toward` inside the disc, by `aside`. */
export const CHORDS: Int32Array = tableOf(DISC_RADIUS + 1, (aside) => {
  const chord = Math.floor(2 * Math.sqrt(DISC_RADIUS ** 2 - aside ** 2));
  return chord - ((chord + aside) % 2);
});

/** Keeps the sum of a whole disc within 27 bits. */
const AXIS_GAIN = 2 ** 20;
export const GAIN_STEPS = 512;

/** The two-way gain, by the squared distance from the axis in half steps. The last stands for all beyond. */
export const GAINS: Int32Array = tableOf(GAIN_STEPS, (squared) =>
  squared < GAIN_STEPS - 1 ? AXIS_GAIN * Math.exp((-squared * (DISC_SIGMAS / DISC_RADIUS) ** 2) / 8) : 0,
);

/** The prediction spans this many bins, half of them below the disc's centre. */
export const SPAN = 96;

/** How a beam lies on the ground. Rows, columns and up-bins are fractional. */
export class Beam {
  /** Over flat ground or sea, only the fields up to `nadirUpBin` hold. */
  isFlat = false;
  /** Of the beam's axis at the disc's centre. */
  upBin = 0;
  /** How many bins an echo rises with half a step toward the satellite. */
  binsToward = 0;
  /** How far an echo falls behind a plane wave on a flat Earth, for 512 squared half steps from the axis. */
  sag = 0;
  /** The whole up-bin whose range is the satellite's height, where a sidelobe sees the mirror-like nadir. */
  nadirUpBin = 0;
  /** Of the axis at the disc's centre, in metres above sea level. */
  height = 0;
  /** How many bins 16 m of height raise an echo, and how many steps they move it across the beam. */
  binsUp = 0;
  acrossUp = 0;
  /** The heights of the 2 x 2 tiles that hold the disc. */
  northWest: Int16Array = UNCOVERED.height;
  northEast: Int16Array = UNCOVERED.height;
  southWest: Int16Array = UNCOVERED.height;
  southEast: Int16Array = UNCOVERED.height;
  /** Of the disc's centre, from the centre of their first cell, and how `toward` and `aside` move it. */
  row = 0;
  column = 0;
  rowToward = 0;
  columnToward = 0;
  rowAside = 0;
  columnAside = 0;
}

/** The clutter that the terrain predicts for the ray in hand. */
export class Model {
  readonly beam: Beam = new Beam();
  /** The up-bin of the first cell of the prediction. */
  base = 0;
  /** The cells that the echo reaches. */
  first = 0;
  last = 0;
  /** The strongest of `echoes`, and what to add to them for 0.01 dB above noise. */
  crest = 0;
  scale = 0;
  /** How much stronger the clutter may be than that, going by the fit. */
  doubt = 0;
  /** The sum of gains in each cell, before the receiver. */
  readonly sums: Int32Array = new Int32Array(SPAN);
  /** After the receiver, in 0.01 dB on no particular scale. */
  readonly echoes: Int32Array = new Int32Array(SPAN);

  constructor(
    readonly grids: Grids,
    readonly responses: Int32Array,
  ) {}

  /** In 0.01 dB above noise. `MISSING` where no echo is predicted. */
  clutter(upBin: number): number {
    const cell = upBin - this.base;
    return cell >= this.first && cell <= this.last ? this.echoes[cell] + this.scale : MISSING;
  }
}
