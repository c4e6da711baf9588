/** Whole profiles as the routine reads them, for figures and scores. Each array starts at bin 1. */
import type { Batch } from './batch.js';
import { isKnown } from './integers.js';
import { findNoise } from './noise.js';
import { MISSING, Profile, powerAboveNoise } from './profile.js';
import type { Reference } from './reference.js';

export interface Trace {
  /** In the profile's unit. NaN if the ray has none. */
  noise: number;
  /** In dB above noise. NaN where missing. */
  power: Float32Array;
  /** In dBZ, as stored. NaN where missing or at noise level, and in profiles of power. */
  reflectivity: Float32Array;
}

const inDecibels = (hundredths: number): number => (hundredths === MISSING ? Number.NaN : hundredths / 100);

export function traceProfile(batch: Batch, index: number): Trace {
  const profile = new Profile(batch);
  profile.loadProfile(index);
  const noise = findNoise(profile);
  const byBin = (hundredths: (value: number) => number): Float32Array =>
    new Float32Array(batch.layout.binCount).map((_, at) => inDecibels(hundredths(profile.stored(at + 1))));
  return {
    noise: isKnown(noise) ? noise / 100 : Number.NaN,
    power: byBin((value) =>
      isKnown(noise) ? powerAboveNoise(value, noise, batch.layout.encoding) : MISSING,
    ),
    reflectivity: byBin((value) => profile.reflectivityOf(value)),
  };
}

/** The batch's other band, whose noise comes from clear air. Nothing if it has only one. */
export function otherBandOf(batch: Batch): Batch | undefined {
  const { layout, fields, rayCount } = batch;
  if (layout.bandCount < 2) return undefined;
  return {
    ...batch,
    layout: { ...layout, bandIndex: 1 - layout.bandIndex },
    fields: { ...fields, surfaceBin: new Float32Array(rayCount) },
  };
}

/**
 * The clutter that the footprint method held the signal against, its doubt included, in dB above noise. NaN
 * where it predicts none, and nothing unless it answered.
 */
export function traceClutter(reference: Reference, index: number): Float32Array | undefined {
  const { ray, answer, model } = reference;
  if (!model) return undefined;
  reference.solve(index);
  if (answer.signalToClutter === MISSING) return undefined;
  return new Float32Array(ray.profile.shape.binCount).map((_, at) => {
    const clutter = model.clutter(ray.profile.lowestBin - at - 1);
    return inDecibels(clutter === MISSING ? MISSING : clutter + model.doubt);
  });
}
