/**
 * A beam samples the ground on a disc: `aside` counts steps at right angles to the satellite's direction, and
 * `toward` half steps along it, both from the disc's centre. Samples are a whole step apart, but every other
 * line is shifted by half of one, or at the swath's edge they would fall into every second level only.
 */
import { tableOf } from '../tables.js';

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
