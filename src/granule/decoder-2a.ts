import type { NumericArray } from '../hdf5/variable.js';
import type { RayBatch } from '../routine/batch.js';
import { QualityFlag } from '../routine/flags.js';
import type { RayDecoder } from './level.js';
import { isPlausibleNoise, noiseFromClearAir, noiseFromSurface, type ProfileLayout } from './noise-2a.js';
import { addFlag } from './pack.js';
import { convertReflectivity } from './reflectivity.js';

export class Decoder2A implements RayDecoder {
  /** The arrays hold one value a ray, where the file has them and they apply. */
  constructor(
    private readonly layout: ProfileLayout,
    private readonly isClutterWeakened: boolean,
    private readonly surfaceBins?: Float32Array,
    private readonly surfaceRatios?: Float32Array,
    private readonly saturation?: Float32Array,
  ) {}

  noise(values: NumericArray, start: number, batch: RayBatch, ray: number): number {
    const { layout, surfaceBins, surfaceRatios, saturation } = this;
    if (saturation && (saturation[ray] === 1 || saturation[ray] === 2))
      addFlag(batch, ray, QualityFlag.saturated);
    if (surfaceBins && surfaceRatios) {
      const noise = noiseFromSurface(values, start, layout, surfaceBins[ray], surfaceRatios[ray]);
      if (isPlausibleNoise(noise)) return noise;
    }
    return noiseFromClearAir(values, start, layout, this.isClutterWeakened);
  }

  convert(values: NumericArray, lowest: number, noise: number, first: number, end: number): boolean {
    convertReflectivity(values, lowest, this.layout.stride, noise, first, end);
    return false;
  }
}
