import { sourceOf } from '../pipeline/profiles.js';
import type { Engine } from '../routine/engine.js';
import { checkParity, type Parity } from './parity.js';

const [RAYS, BINS] = [512, 176];

/** Checks an adapter against the reference on made-up echoes of many heights, widths and strengths. */
export function selfTest(engine: Engine): Promise<Parity> {
  const power = new Float32Array(RAYS * BINS).map((_, index) => {
    const [ray, bin] = [Math.floor(index / BINS), index % BINS];
    const clutter = 10 ** (1 + (ray % 5)) * Math.exp(-(((bin - 170 + (ray % 37)) / (1 + (ray % 7))) ** 2));
    const rain = bin > 100 ? (ray % 3) * (ray % 11) : 0;
    return 10 * Math.log10(1 + rain + clutter) + 0.5 * Math.sin(index * index);
  });
  const zenith = Float32Array.from({ length: RAYS }, (_, ray) => ray % 19);
  const profiles = {
    power,
    binCount: BINS,
    binSize: 125,
    noise: 0,
    zenith,
    range: 407_000,
    ellipsoidBin: 171,
  };
  return checkParity(sourceOf({ ...profiles, terrainHeight: 500, terrainMin: 0, terrainMax: 1500 }), {
    engine,
  });
}
