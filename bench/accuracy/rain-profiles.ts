/** Real rain to lay over dry rays: nadir profiles of one GPM orbit, cut off above their own clutter. */
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { Hdf5File } from '../../src/hdf5/file.js';
import { fileSource } from '../../src/io/files.node.js';

/** Linear reflectivity in Ku and in Ka, by the bins above the lowest clean one. */
export type RainProfile = [ku: number[], ka: number[]];

const [RAYS, BINS] = [3, 176];
/** The file gives the archive's bottom for this ray only. */
const MIDDLE_RAY = 1;
/** A profile ends this many bins above the archive's bottom. */
const GUARD_BINS = 2;
export const BINS_IN_3_KM = 24;
const LEAST_RAIN_DBZ = 17;

/** The archive's special codes are far below any echo, and so become 0. */
export const toLinear = (dBZ: number): number => 10 ** (dBZ / 10);

/** The profiles that exceed 17 dBZ in their lowest 3 km, in the order of the orbit. */
export async function readRainProfiles(data: string): Promise<RainProfile[]> {
  const folder = join(data, 'rain');
  const file = await Hdf5File.open(fileSource(join(folder, readdirSync(folder)[0])));
  const [ku, ka, bottoms] = ['zKu', 'zKa', 'clutF'].map((name) => {
    const variable = file.variable(name);
    if (!variable) throw new Error(`${file.source.name} lacks the variable ${name}`);
    return variable.read();
  });
  file.close();
  return Array.from(bottoms, (bottom, scan): RainProfile => {
    const start = (scan * RAYS + MIDDLE_RAY) * BINS;
    const upward = (band: typeof ku): number[] =>
      Array.from(band.subarray(start, start + bottom - GUARD_BINS), toLinear).reverse();
    return [upward(ku), upward(ka)];
  }).filter(([ku]) => ku.slice(0, BINS_IN_3_KM).some((rain) => rain > toLinear(LEAST_RAIN_DBZ)));
}
