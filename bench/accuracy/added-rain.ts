/** Truth without a simulator: real rain added, in linear reflectivity, to real dry rays whose clutter is plain. */
import { readAnswers } from '../../src/granule/answers.js';
import type { Granule } from '../../src/granule/granule.js';
import { openGranuleSource } from '../../src/granule/open.js';
import { loadLibrary, mount } from '../../src/hdf5/library.js';
import { MemorySink, memorySource, readBytes } from '../../src/io/bytes.js';
import { hash } from '../../src/simulate/random.js';
import { BINS_IN_3_KM, type RainProfile, toLinear } from './rain-profiles.js';

/** The dry ray's echo counts as clutter from this many bins above the archive's bottom. */
const CLUTTER_ABOVE_BOTTOM = 6;
const NOISE = toLinear(19);

export interface Rained {
  granule: Granule;
  /** The lowest bin that does not leak, or NaN for a ray that got no rain. */
  trueBottom: Float32Array;
}

/** A copy of a Level 2A granule with one of `profiles`, which `seed` chooses, on each dry ray. */
export async function addRain(granule: Granule, profiles: RainProfile[], seed: number): Promise<Rained> {
  const { binCount, variables, scanCount } = granule;
  const { bandCount } = variables;
  const { archiveBottom, rain } = readAnswers(granule);
  if (!archiveBottom || !rain) throw new Error(`${granule.name} lacks the archive's results`);
  const surface = variables.required('PRE/binRealSurface')([0, scanCount]);
  const values = Float32Array.from(variables.profiles.read());
  const indexOf = (ray: number, bin: number): number => (ray * binCount + bin - 1) * bandCount;

  const trueBottom = rain.map((flag, ray) => {
    if (flag !== 0) return Number.NaN;
    const choice = hash(seed, ray);
    const profile = profiles[hash(choice, 1) % profiles.length];
    // Ending it higher brings its bright band and its top down to the ground.
    const dropped = hash(choice, 2) % (BINS_IN_3_KM + 1);
    const rainAt = (bin: number, band: number): number =>
      bin > surface[ray] ? 0 : (profile[band][dropped + surface[ray] - bin] ?? 0);

    let leaking = archiveBottom[ray] - CLUTTER_ABOVE_BOTTOM;
    while (leaking <= binCount && toLinear(values[indexOf(ray, leaking)]) < rainAt(leaking, 0) + NOISE)
      leaking++;
    for (let bin = 1; bin <= binCount; bin++) {
      for (let band = 0; band < bandCount; band++) {
        const index = indexOf(ray, bin) + band;
        if (rainAt(bin, band) > 0)
          values[index] = 10 * Math.log10(toLinear(values[index]) + rainAt(bin, band));
      }
    }
    return leaking <= binCount ? leaking - 1 : Number.NaN;
  });
  return { granule: await withProfiles(granule, values), trueBottom };
}

/** The routine reads the copy as it would any file, so the trial cannot tell it more than a user could. */
async function withProfiles({ name, variables }: Granule, values: Float32Array): Promise<Granule> {
  const { file, profiles } = variables;
  const library = await loadLibrary();
  const copy = new MemorySink(name);
  const bytes = readBytes(file.source, 0, file.source.size);
  copy.write(bytes, 0);
  const mounted = mount(library, copy);
  library.FS?.truncate(mounted.path, bytes.length);
  const writable = new library.File(mounted.path, 'a');
  const dataset = writable.get(profiles.path);
  if (dataset instanceof library.Dataset) dataset.write_slice([], values);
  writable.close();
  mounted.unmount();
  return openGranuleSource(memorySource(name, copy.bytes));
}
