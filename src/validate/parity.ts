/** Checks that the shader and the CPU give the same answers, for `mainlobe verify`. */
import type { RaySource } from '../granule/source.js';
import { type Bottoms, toBottoms } from '../output/bottoms.js';
import { readBatches } from '../pipeline/batches.js';
import { type ExtraResults, ExtrasSource } from '../pipeline/extras.js';
import { type RunOptions, resolveRun } from '../pipeline/options.js';
import type { Review } from '../pipeline/review.js';
import { SLOTS, Slot } from '../routine/answer.js';
import { type Batch, Encoding } from '../routine/batch.js';
import { type Engine, runOnce } from '../routine/engine.js';
import { RAIN_SLOTS } from '../routine/precipitation/extras.js';
import { extraSlotsOf, runReference } from '../routine/reference.js';
import { runOnCpu } from '../routine/simd.js';

type Field = keyof Bottoms | keyof ExtraResults;

/** One value on which the shader or the SIMD kernel disagrees with the reference. Scans and rays count from 0. */
export interface Difference {
  scan: number;
  ray: number;
  field: Field;
  /** 1-based, for a value of a profile. */
  bin?: number;
  /** Absent if the engine is the CPU. */
  gpu?: number;
  simd: number;
  reference: number;
}

export interface Parity {
  rays: number;
  differenceCount: number;
  /** The first few. */
  differences: Difference[];
  /** The time of the shader, with upload and read-back, and of the SIMD kernel. */
  gpuMilliseconds: number;
  cpuMilliseconds: number;
}

const LISTED_DIFFERENCES = 20;

/** The output that each slot becomes. */
const FIELDS: Record<keyof typeof Slot, keyof Bottoms> = {
  bottom: 'binClutterFreeBottom',
  surface: 'binSurfacePeak',
  tenDb: 'bin10dB',
  upperBound: 'binUpperBound',
  flatTop: 'binFlatTop',
  clutterCase: 'clutterCase',
  flags: 'qualityFlag',
  signalToClutter: 'signalToClutter',
  power: 'powerAtBottom',
  powerAbove: 'slopeAtBottom',
  reflectivity: 'reflectivityAtBottom',
  noise: 'noise',
  terrain: 'heightTerrain',
  decidedBy: 'decidedBy',
};
/** In the order of the `RainSlot`s. A ray that is not stored has no flag. */
// biome-ignore format: a list
const RAIN_FIELDS: Field[] = ['binEchoTop', 'phaseNearSurface', 'zFactorNearSurface', 'precipRateNearSurface', 'flagPrecipRate', 'flagPrecip'];

/** What lies at an index of a batch's results. Its rays count from 0. */
function locate(at: number, batch: Batch): Pick<Difference, 'ray' | 'field' | 'bin'> {
  const [beyond, more] = [at - batch.rayCount * SLOTS, extraSlotsOf(batch)];
  if (beyond < 0) {
    const name = Object.keys(Slot)[at % SLOTS] as keyof typeof Slot;
    return { ray: Math.floor(at / SLOTS), field: FIELDS[name] };
  }
  const [ray, slot] = [Math.floor(beyond / more), beyond % more];
  if (slot < RAIN_SLOTS) return { ray, field: RAIN_FIELDS[slot] };
  const values = batch.layout.encoding === Encoding.reflectivity ? 'zFactorMeasured' : 'echoPower';
  return { ray, field: slot % 2 ? 'flagBin' : values, bin: 1 + ((slot - RAIN_SLOTS) >> 1) };
}

/** Runs every batch on the reference, on the SIMD kernel and, if `options.engine` has a device, on the shader. */
export async function checkParity(
  source: RaySource,
  options: RunOptions & { engine: Engine },
  review?: Review,
): Promise<Parity> {
  const parity: Parity = {
    rays: 0,
    differenceCount: 0,
    differences: [],
    gpuMilliseconds: 0,
    cpuMilliseconds: 0,
  };
  // A checked engine would stop at the first difference, and these are to be named.
  const engine = options.engine.unchecked ?? options.engine;
  for await (const { block, batch, task } of readBatches(
    new ExtrasSource(source, options).source,
    resolveRun(options),
  )) {
    const reference = runReference(batch, task);
    const start = performance.now();
    const simd = runOnCpu(batch, task);
    const middle = performance.now();
    const gpu = engine.backend === 'gpu' ? await runOnce(engine, batch, task) : undefined;
    if (!gpu) batch.release();
    parity.cpuMilliseconds += middle - start;
    parity.gpuMilliseconds += performance.now() - middle;
    review?.add({ block, bottoms: toBottoms(reference, task.settings, block, source.binSize) });

    for (let at = 0; at < reference.length; at++) {
      const agrees = simd[at] === reference[at] && (!gpu || gpu[at] === reference[at]);
      if (agrees || ++parity.differenceCount > LISTED_DIFFERENCES) continue;
      const place = locate(at, batch);
      const index = parity.rays + place.ray;
      const [scan, ray] = [Math.floor(index / source.raysPerScan), index % source.raysPerScan];
      parity.differences.push({
        ...place,
        scan,
        ray,
        gpu: gpu?.[at],
        simd: simd[at],
        reference: reference[at],
      });
    }
    parity.rays += batch.rayCount;
  }
  return parity;
}

export function describeDifference({ scan, ray, field, bin, gpu, simd, reference }: Difference): string {
  const shader = gpu === undefined ? '' : `gpu ${gpu}, `;
  return `scan ${scan}, ray ${ray}, ${bin ? `bin ${bin}, ` : ''}${field}: ${shader}simd ${simd}, reference ${reference}`;
}
