import type { SwathChoice } from '../granule/open.js';
import { fileNameOf } from '../io/address.js';

export const OUTPUT_SUFFIX = '.cfb.nc';

/** The input's name without its last extension, a `mark` that tells it from namesakes, then any swath and band asked for. */
export function outputName(input: string, { swath, band }: SwathChoice = {}, mark?: string): string {
  const stem = fileNameOf(input).replace(/(?<=.)\.[^.]*$/, '');
  return [stem, mark, swath, band].filter(Boolean).join('.') + OUTPUT_SUFFIX;
}
