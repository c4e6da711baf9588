/** Step 3: smooths the sums by the receiver's response, and turns them into decibels. Twin of `receive.wgsl`. */
import { clamp, max, min } from '../integers.js';
import type { Parameters } from '../parameters.js';
import type { Ray } from '../ray.js';
import { tableOf } from '../tables.js';
import { type Model, SPAN } from './model.js';

export const Response = {
  /** The bins that one sample's echo reaches on each side. */
  reach: 7,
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
  const response = responseStart(ray);
  let low = 0;
  let high = SPAN - 1;
  while (low < high && sums[low] === 0) low++;
  while (high > low && sums[high] === 0) high--;
  model.first = max(0, low - Response.reach);
  model.last = min(SPAN - 1, high + Response.reach);
  model.crest = 0;
  for (let cell = model.first; cell <= model.last; cell++) {
    // The total is exact in a double, where the shader needs two words.
    let total = 0;
    const end = min(high, cell + Response.reach);
    for (let source = max(low, cell - Response.reach); source <= end; source++)
      total += sums[source] * responses[response + Math.abs(source - cell)];
    echoes[cell] = toDecibels((total / 2 ** 13) | 0);
    model.crest = max(model.crest, echoes[cell]);
  }
}

/** Where the response for the ray's class of relief starts in `responses`. */
function responseStart(ray: Ray): number {
  const relief = (ray.ground.highest - ray.ground.lowest) >> 4;
  const reliefClass = ((relief + Response.reliefStep / 2) / Response.reliefStep) | 0;
  return clamp(reliefClass, 0, Response.classes - 1) * (Response.reach + 1);
}

/** 10 log10 in 0.01 dB, from the highest bit and the six after it. 0 gives the same as 1. */
function toDecibels(value: number): number {
  const zeros = Math.clz32(value | 1);
  return 301 * (31 - zeros) + DECIBELS[((value << zeros) >> 25) & 63];
}
