import { Encoding } from './batch.js';
import { QualityFlag, Step } from './flags.js';
import type { Grids } from './grids.js';
import { Ground } from './ground.js';
import { clamp, isKnown, max, toFixed } from './integers.js';
import { findNoise } from './noise.js';
import type { KernelSettings } from './parameters.js';
import { placeRay } from './place.js';
import { MISSING, type Profile, powerAboveNoise } from './profile.js';

/** The receivers stop following the echo near -40 dBm. This allows for that "near", in 0.01 dBm. */
export const SATURATION = -4100;

/** The ray in hand: what one invocation of the shader holds in its private memory. Twin of `ray.wgsl`. */
export class Ray {
  /** The highest up-bin. */
  readonly top: number;
  readonly ground: Ground = new Ground();
  flags = 0;
  /** The last `Step` that placed the bottom. */
  decidedBy: number = Step.none;
  /** In hundredths of the profile's unit. */
  noise = 0;
  /** In 0.01 degrees, and in metres to the ellipsoid. */
  zenith = 0;
  range = 0;
  /** The fractional up-bin of the ellipsoid. */
  ellipsoid = 0;
  /** Standard deviation in range of a flat surface's echo, in fine steps. */
  spread = 0;
  /** The terrain at the footprint, and the paper's HD_min and HD_max, in fine steps above up-bin 0. */
  terrain = 0;
  terrainMin = 0;
  terrainMax = 0;

  constructor(
    readonly profile: Profile,
    readonly settings: KernelSettings,
  ) {
    this.top = profile.shape.windowBins - 1;
  }

  loadRay(index: number, grids: Grids | undefined): void {
    const { profile } = this;
    profile.loadProfile(index);
    this.flags = 0;
    this.noise = findNoise(profile);
    if (!isKnown(this.noise) || !placeRay(this, grids)) this.flags = QualityFlag.missingRay;
  }

  /** Notes the step that chose `upBin`, and hands that on. */
  decide(step: number, upBin: number): number {
    this.decidedBy = step;
    return upBin;
  }

  /** The nearest bin that exists. */
  within(upBin: number): number {
    return clamp(upBin, 0, this.top);
  }

  /** The bin as measured, or `MISSING`. `upBin` must exist. */
  sample(upBin: number): number {
    const { profile } = this;
    return powerAboveNoise(profile.stored(profile.lowestBin - upBin), this.noise, profile.shape.encoding);
  }

  /** The same in 0.01 dBZ, as the file has it. */
  reflectivity(upBin: number): number {
    const { profile } = this;
    return profile.reflectivityOf(profile.stored(profile.lowestBin - upBin));
  }

  /** Beyond the window the nearest bin stands in, and for a missing bin the stronger of its neighbours. */
  power(upBin: number): number {
    const measured = this.sample(this.within(upBin));
    if (measured !== MISSING) return measured;
    this.flags |= QualityFlag.missingBins;
    return max(this.sample(this.within(upBin - 1)), this.sample(this.within(upBin + 1)));
  }

  /** How much the power rises toward the ground over the baseline above `upBin`. */
  slope(upBin: number): number {
    return this.power(upBin) - this.power(upBin + this.settings.slopeBaseline);
  }

  /** HD_max - HD_min, in fine steps. */
  relief(): number {
    return max(0, this.terrainMax - this.terrainMin);
  }

  /** Level 1B shows it in the power, and Level 2A has a flag. */
  isSaturated(surface: number): boolean {
    const { shape, fields, index } = this.profile;
    if (shape.encoding === Encoding.receivedPower) return this.sample(surface) + this.noise > SATURATION;
    const flag = toFixed(fields.saturation[index], 1);
    return flag === 1 || flag === 2;
  }
}
