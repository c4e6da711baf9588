/** Step 3: smooths the sums by the receiver's response, and turns them into decibels. Twin of `receive.wgsl`. */
import { clamp, max, min } from '../integers.js';
import type { Parameters } from '../parameters.js';
import type { Ray } from '../ray.js';
import { tableOf } from '../tables.js';
import { MARGIN, type Model, SPAN } from './model.js';

export const Response = {
  /** The bins that one sample's echo reaches on each side. */
  reach: MARGIN,
  /** Relief is sorted into this many classes, this many metres apart. */
  classes: 24,
  reliefStep: 250,
} as const;

/** 0.01 dB of 1 + n / 64. */
export const DECIBELS: Int32Array = tableOf(64, (step) => 1000 * Math.log10(1 + step / 64));

/** For each class of relief, the spread of one sample's echo in parts of 65,536, by the distance in bins. */
export function buildResponses(parameters: Parameters, binSize: number): Int32Array {
  const { modelSpread, roughness, skirtLevel, skirtSpread } = parameters;
  const gaussian = (sigmas: number): number => Math.exp(-(sigmas ** 2) / 2);
  return tableOf(Response.classes * (Response.reach + 1), (index) => {
    const distance = index % (Response.reach + 1);
    const relief = Math.floor(index / (Response.reach + 1)) * Response.reliefStep;
    // The crags inside a 30" cell, which the DEM hides, smear the echo as a longer pulse would.
    const spread = Math.hypot(modelSpread, (roughness * relief) / binSize);
    const skirt = 10 ** (skirtLevel / 10) * gaussian(distance / skirtSpread);
    return Math.min(0xffff, 0x10000 * (gaussian(distance / spread) + skirt));
  });
}

export function receive(ray: Ray, model: Model): void {
  const { sums, echoes, responses } = model;
  const relief = (ray.ground.highest - ray.ground.lowest) >> 4;
  const reliefClass = ((relief + Response.reliefStep / 2) / Response.reliefStep) | 0;
  const response = clamp(reliefClass, 0, Response.classes - 1) * (Response.reach + 1);
  let low = 0;
  let high = SPAN - 1;
  while (low < high && sums[low + MARGIN] === 0) low++;
  while (high > low && sums[high + MARGIN] === 0) high--;
  model.first = max(0, low - Response.reach);
  model.last = min(SPAN - 1, high + Response.reach);
  // The products and their sum are exact in doubles. Spelt out, the loop takes half the time.
  const r0 = responses[response] * 2 ** -13;
  const r1 = responses[response + 1] * 2 ** -13;
  const r2 = responses[response + 2] * 2 ** -13;
  const r3 = responses[response + 3] * 2 ** -13;
  const r4 = responses[response + 4] * 2 ** -13;
  const r5 = responses[response + 5] * 2 ** -13;
  const r6 = responses[response + 6] * 2 ** -13;
  const r7 = responses[response + 7] * 2 ** -13;
  let crest = 0;
  for (let cell = model.first; cell <= model.last; cell++) {
    const at = cell + MARGIN;
    const total =
      sums[at] * r0 +
      (sums[at - 1] + sums[at + 1]) * r1 +
      (sums[at - 2] + sums[at + 2]) * r2 +
      (sums[at - 3] + sums[at + 3]) * r3 +
      (sums[at - 4] + sums[at + 4]) * r4 +
      (sums[at - 5] + sums[at + 5]) * r5 +
      (sums[at - 6] + sums[at + 6]) * r6 +
      (sums[at - 7] + sums[at + 7]) * r7;
    const decibels = toDecibels(total | 0);
    echoes[cell] = decibels;
    crest = max(crest, decibels);
  }
  model.crest = crest;
}

/** 10 log10 in 0.01 dB, from the highest bit and the six after it. 0 gives the same as 1. */
function toDecibels(value: number): number {
  const zeros = Math.clz32(value | 1);
  return 301 * (31 - zeros) + DECIBELS[((value << zeros) >> 25) & 63];
}
