import type { Field } from './field.js';
import type { Product } from './product.js';
import type { Swath } from './swath.js';

/** Whether the clutter is weaker than it was received, as from V07. */
export function hasWeakenedClutter(swath: Swath, product: Product): boolean {
  return product.version ? Number.parseInt(product.version.slice(1), 10) >= 7 : swath.name === 'FS';
}

interface SurfaceFields {
  bin: Field;
  ratio: Field;
}

export function surfaceFields(swath: Swath): SurfaceFields | undefined {
  const [bin, ratio] = [swath.optional('PRE/binRealSurface'), swath.optional('PRE/snRatioAtRealSurface')];
  return bin && ratio && { bin, ratio };
}
