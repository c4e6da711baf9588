import { RADIANS } from './earth.js';
import { hash, smoothField } from './random.js';

/** Tables of the normalised radar cross-section have this many steps in the sine of the incidence angle. */
export const INCIDENCE_STEPS = 1024;

/** Land cover changes over cells of 1/240 degree and repeats after this many, a power of two. */
export const COVER_SIDE = 256;
export const COVER_PER_DEGREE = 240;

export const fromDecibels = (decibels: number): number => Math.exp(decibels * (Math.LN10 / 10));

function byIncidence(crossSection: (degrees: number, cosine: number) => number): Float32Array {
  return Float32Array.from({ length: INCIDENCE_STEPS + 1 }, (_, step) => {
    const angle = Math.asin(step / INCIDENCE_STEPS);
    return crossSection(angle / RADIANS, Math.cos(angle));
  });
}

/** Mirror-like wave facets with Gaussian slopes, as in a moderate wind, over a weak diffuse return. */
export const SEA = byIncidence((degrees, cosine) => {
  const meanSquareSlope = 0.035;
  const facets = Math.exp(-(Math.tan(degrees * RADIANS) ** 2) / meanSquareSlope) / cosine ** 4;
  return fromDecibels(11.4) * facets + fromDecibels(-18) * cosine ** 2;
});

/** Vegetation and rough soil, over smoother ground that is bright when seen squarely. */
export const LAND = byIncidence(
  (degrees, cosine) => fromDecibels(-6.8) * cosine ** 2 + fromDecibels(-1.5) * Math.exp(-degrees / 4),
);

/** Still water and level fields, which shine only within a degree of their normal. */
export const GLINT = byIncidence((degrees) => fromDecibels(13) * Math.exp(-((degrees / 0.55) ** 2)));

/** Factors on `LAND` and `GLINT`, `COVER_SIDE` cells square. */
export interface LandCover {
  diffuse: Float32Array;
  glint: Float32Array;
}

export function generateLandCover(seed: number): LandCover {
  const patches = (salt: number, decibels: number): Float32Array =>
    Float32Array.from({ length: COVER_SIDE ** 2 }, (_, index) => {
      const field = (cells: number): number =>
        smoothField(
          hash(seed, salt + cells),
          Math.floor(index / COVER_SIDE) / cells,
          (index % COVER_SIDE) / cells,
        );
      return fromDecibels(decibels * (field(24) + 0.7 * field(4)));
    });
  return { diffuse: patches(100, 3.5), glint: patches(200, 16) };
}
