import type { Granule } from '../granule/granule.js';

export const SHARED_BOTTOM_CAUTION =
  "the archive's one bottom serves both bands here, so a gain in Ka also holds the difference between the bands, in dry rays too";

/** Whether Ka is held against a bottom that has to be clean in Ku as well, as in DPR's FS swath from V07. */
export function isBottomShared({
  band,
  product,
  swath,
  variables,
}: Pick<Granule, 'band' | 'product' | 'swath' | 'variables'>): boolean {
  // A file that another tool saved may have lost its header, or its Ku band.
  return band === 'ka' && (variables.bandCount === 2 || (product === '2ADPR' && swath === 'FS'));
}
