/** The steps of power by which a bottom is judged abrupt, read from the profiles. */
import type { Granule } from '../granule/granule.js';
import type { Scans } from '../granule/source.js';
import type { Batch } from '../routine/batch.js';
import { findNoise } from '../routine/noise.js';
import { MISSING, Profile, powerAboveNoise } from '../routine/profile.js';

const BINS_APART = 2;
/** A whole number of the archive's chunks. */
const BLOCK_SCANS = 30;

/** For each ray in rain, the power in its 1-based bin less that two bins above, in dB. NaN for the others. */
export function stepsAt(batch: Batch, bins: ArrayLike<number>, rain?: Float32Array): Float32Array {
  const steps = new Float32Array(batch.rayCount).fill(Number.NaN);
  const profile = new Profile(batch);
  for (let ray = 0; rain && ray < steps.length; ray++) {
    const bin = bins[ray];
    if (!(rain[ray] > 0 && bin > BINS_APART && bin <= batch.layout.binCount)) continue;
    profile.loadProfile(ray);
    const noise = findNoise(profile);
    const power = powerAboveNoise(profile.stored(bin), noise, batch.layout.encoding);
    const above = powerAboveNoise(profile.stored(bin - BINS_APART), noise, batch.layout.encoding);
    if (power !== MISSING && above !== MISSING) steps[ray] = (power - above) / 100;
  }
  return steps;
}

/** The same for a whole granule, without running the routine. It reads only the profiles around rain. */
export async function readSteps(
  granule: Granule,
  bins: Float32Array,
  rain: Float32Array,
): Promise<Float32Array> {
  const { scanCount, raysPerScan } = granule;
  const steps = new Float32Array(bins.length).fill(Number.NaN);
  for (let scan = 0; scan < scanCount; scan += BLOCK_SCANS) {
    const scans: Scans = [scan, Math.min(scanCount, scan + BLOCK_SCANS)];
    const [from, to] = scans.map((each) => each * raysPerScan);
    if (!rain.subarray(from, to).some((flag) => flag > 0)) continue;
    const batch = await granule.read(scans).readBatch();
    steps.set(stepsAt(batch, bins.subarray(from, to), rain.subarray(from, to)), from);
    batch.release();
  }
  return steps;
}
