/** The radar's receiver: range bins, pulse shape, attenuation, noise and fading. */
import type { Beam } from '../geometry.js';
import type { NormalDeviates } from '../random.js';
import { attenuationOf, type RainColumn } from '../scene/rain.js';
import { BINS, type Instrument, REFERENCE_RANGE } from './instruments.js';
import { fromDecibels, RANGE_STEP, type SurfaceSum } from './surface-echo.js';

export const OUTSIDE_WINDOW = -29999;
export const FILL = -9999;

/** The reflectivity in dBZ whose echo equals that of a flat surface with a cross-section of 1, at nadir. */
const SURFACE_REFLECTIVITY = 67.3;
/** Warm land raises the noise by this much over that of the sea, in dB. */
const LAND_NOISE = 1;
/** The strongest power that the receiver reports, in dBm. */
const SATURATION = -40;
/** The logarithmic detector counts in steps of this many dB. */
const COUNT = 0.345;
/** The spread of the logarithm of one fading sample, in dB. */
const SAMPLE_SPREAD = 5.57;
/** Bins are half a pulse apart, so each shares part of its fading with the one before. */
const CARRIED = 0.38;
const NOISE_SAMPLES = 1000;
/** A ray is in rain when rain lifts a bin more than 1.1 dB above noise. */
const RAIN_THRESHOLD = fromDecibels(1.1) - 1;
/** From V07, Level 2A keeps only this much of the clutter, in dB. */
export const V07_CLUTTER_LEFT = -10;
/** No precipitation is higher, in metres. */
const RAIN_CEILING = 18_000;

/** Where a ray's bins lie. */
export interface RangeWindow {
  /** To the first bin, in metres. */
  start: number;
  /** 1-based. */
  binEllipsoid: number;
  /** The ellipsoid lies this many metres beyond that bin. */
  offset: number;
  /** How many bins are observed. */
  length: number;
}

/** As in real granules, slanted beams start earlier and go on longer, and the gates do not follow the surface. */
export function windowOf({ binSize }: Instrument, { range, zenith }: Beam, scan: number): RangeWindow {
  const bins = 170 + 28 * (zenith / 18) ** 1.3 + 2 * Math.sin(scan / 23);
  const binEllipsoid = Math.round(bins);
  return {
    start: range - (bins - 1) * binSize,
    binEllipsoid,
    offset: (bins - binEllipsoid) * binSize,
    length: binEllipsoid + Math.max(20, Math.round(2.2 * zenith + 2)),
  };
}

export interface Truth {
  /** 1-based, or `FILL` if the clutter is nowhere as strong as rain and noise. */
  binLowestClean: number;
  /** The same for the whole clutter against noise alone, as if the ray were dry and nothing were weakened. */
  binAboveClutter: number;
  isRain: boolean;
}

/** Turns what is in a beam into the powers that the radar reports. */
export class Receiver {
  /** Expected powers of the last ray, over its noise. */
  readonly clutter = new Float64Array(BINS);
  readonly rain = new Float64Array(BINS);
  /** The true noise of the last ray, in dBm. */
  noise = 0;

  constructor(
    private readonly instrument: Instrument,
    private readonly deviates: NormalDeviates,
    private readonly isClutterWeakened = false,
  ) {}

  /** Works out a ray's expected powers. */
  expect(
    beam: Beam,
    window: RangeWindow,
    surface: SurfaceProfile,
    landShare: number,
    column?: RainColumn,
  ): Truth {
    const { binSize, noise, noiseReflectivity } = this.instrument;
    const { clutter, rain } = this;
    this.noise = noise + LAND_NOISE * landShare;
    const sensitivity = noiseReflectivity + LAND_NOISE * landShare;
    const left = this.isClutterWeakened ? V07_CLUTTER_LEFT : 0;
    const surfaceScale = fromDecibels(SURFACE_REFLECTIVITY + left - sensitivity);
    const wholeScale = fromDecibels(SURFACE_REFLECTIVITY - sensitivity);
    const truth = { binLowestClean: FILL, binAboveClutter: FILL, isRain: false };
    let loss = 0;
    let transmission = 1;
    for (let bin = 0; bin < window.length; bin++) {
      const range = window.start + bin * binSize;
      const height = (beam.range - range) * beam.toAntenna[2];
      const open = surface.open[bin];
      rain[bin] = 0;
      if (column && open > 0 && height < RAIN_CEILING) {
        const reflectivity = column.reflectivityAt(height);
        rain[bin] = fromDecibels(reflectivity - sensitivity - loss) * open * (REFERENCE_RANGE / range) ** 2;
        transmission = fromDecibels(-loss);
        loss += (2 * attenuationOf(column, height, reflectivity) * binSize) / 1000;
        if (rain[bin] > RAIN_THRESHOLD) truth.isRain = true;
      }
      clutter[bin] = surface.echo[bin] * surfaceScale * transmission;
      // The bin before index `bin` has the 1-based number `bin`.
      if (truth.binLowestClean === FILL && clutter[bin] >= rain[bin] + 1) truth.binLowestClean = bin;
      if (truth.binAboveClutter === FILL && surface.echo[bin] * wholeScale >= 1) truth.binAboveClutter = bin;
    }
    return truth;
  }

  /** Fills `echoPower` with one faded measurement of those powers and returns the measured noise, in 0.01 dBm. */
  measure(window: RangeWindow, echoPower: Int16Array): number {
    const { clutter, rain, noise, deviates } = this;
    const spread = SAMPLE_SPREAD / Math.sqrt(this.instrument.pulsesAveraged * (1 + CARRIED ** 2));
    let previous = deviates.next();
    for (let bin = 0; bin < window.length; bin++) {
      const signal = clutter[bin] + rain[bin];
      const deviate = deviates.next();
      const power =
        noise + (signal > 1e-4 ? 10 * Math.log10(1 + signal) : 0) + spread * (deviate + CARRIED * previous);
      previous = deviate;
      // The calibration of real counts wavers by a hundredth of a dB or two.
      const counts = Math.floor(Math.min(power, SATURATION) / COUNT + 0.5);
      echoPower[bin] = Math.floor(100 * COUNT * counts + 1.4 * deviates.next() + 0.5);
    }
    echoPower.fill(OUTSIDE_WINDOW, window.length);
    return Math.round(100 * (noise + (deviates.next() * SAMPLE_SPREAD) / Math.sqrt(NOISE_SAMPLES)));
  }
}

/** The main response to a 1.6 µs pulse ends this far from its peak, in metres. */
const MAIN_REACH = 250;
/** The filter's skirt, which shows as a shelf two to four bins from a strong echo. */
const SKIRT_LEVEL = fromDecibels(-46.5);
const SKIRT_WIDTH = 430;
const REACH = 700;

/** The power received from a point, by whole metres from `REACH` before it to `REACH` beyond it. */
const RESPONSE = Float64Array.from({ length: 2 * REACH + 1 }, (_, index) => {
  const metres = Math.abs(index - REACH);
  const main = metres < MAIN_REACH ? Math.cos((Math.PI * metres) / (2 * MAIN_REACH)) ** 3.5 : 0;
  return main + SKIRT_LEVEL * Math.exp(-((metres / SKIRT_WIDTH) ** 4));
});

/** A beam's surface return by bin, from 0. */
export class SurfaceProfile {
  readonly echo = new Float64Array(BINS);
  /** The share of the beam that is still in the air. */
  readonly open = new Float64Array(BINS);

  /** Passes `sum` through the receiver. Its first range step lies `start` metres beyond the first bin. */
  receive(sum: SurfaceSum, start: number, binSize: number): void {
    const { echo, blocked, first, last } = sum;
    // The share of the beam that ends beyond each bin is gathered from the far end.
    let beyond = 0;
    let passed = last;
    for (let bin = BINS - 1; bin >= 0; bin--) {
      const centre = Math.floor(bin * binSize - start + 0.5) | 0;
      for (; passed >= first && passed * RANGE_STEP > centre; passed--) beyond += blocked[passed];
      this.open[bin] = beyond;
      let power = 0;
      const end = Math.min(last, Math.floor((centre + REACH) / RANGE_STEP)) | 0;
      for (let step = Math.max(first, Math.ceil((centre - REACH) / RANGE_STEP)) | 0; step <= end; step++) {
        power += echo[step] * RESPONSE[step * RANGE_STEP - centre + REACH];
      }
      this.echo[bin] = power;
    }
    for (let bin = 0; bin < BINS; bin++) this.open[bin] /= beyond;
  }
}
