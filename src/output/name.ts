import type { SwathChoice } from '../granule/product.js';
import { fileNameOf } from '../io/address.js';

export const OUTPUT_SUFFIX = '.cfb.nc';

/** The input's name without its last extension, then any `hash`, then the swath and band if they were asked for. */
export function outputName(input: string, { swath, band }: SwathChoice = {}, hash?: string): string {
  const stem = fileNameOf(input).replace(/(?<=.)\.[^.]*$/, '');
  return [stem, hash, swath, band].filter(Boolean).join('.') + OUTPUT_SUFFIX;
}
