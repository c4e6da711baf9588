/** Checks that the shader and the CPU give the same answers, for `mainlobe verify`. */
import type { RaySource } from '../granule/source.js';
import { type Bottoms, toBottoms } from '../output/bottoms.js';
import { readBatches } from '../pipeline/batches.js';
import { type RunOptions, resolveRun } from '../pipeline/options.js';
import type { Review } from '../pipeline/review.js';
import { SLOTS, Slot } from '../routine/answer.js';
import { type Engine, runOnce } from '../routine/engine.js';
import { runReference } from '../routine/reference.js';
import { runOnCpu } from '../routine/simd.js';

/** One value on which the shader or the SIMD kernel disagrees with the reference. Scans and rays count from 0. */
export interface Difference {
  scan: number;
  ray: number;
  field: keyof Bottoms;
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
const SLOT_FIELDS = Object.entries(Slot).map(([name, slot]) => ({
  slot,
  field: FIELDS[name as keyof typeof Slot],
}));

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
  for await (const { block, batch, task } of readBatches(source, resolveRun(options))) {
    const reference = runReference(batch, task);
    const start = performance.now();
    const simd = runOnCpu(batch, task);
    const middle = performance.now();
    const gpu = engine.backend === 'gpu' ? await runOnce(engine, batch, task) : undefined;
    if (!gpu) batch.release();
    parity.cpuMilliseconds += middle - start;
    parity.gpuMilliseconds += performance.now() - middle;
    review?.add({ block, bottoms: toBottoms(reference, task.settings, block, source.binSize) });

    for (let index = 0; index < batch.rayCount; index++, parity.rays++) {
      for (const { slot, field } of SLOT_FIELDS) {
        const at = index * SLOTS + slot;
        const agrees = simd[at] === reference[at] && (!gpu || gpu[at] === reference[at]);
        if (agrees || ++parity.differenceCount > LISTED_DIFFERENCES) continue;
        const [scan, ray] = [Math.floor(parity.rays / source.raysPerScan), parity.rays % source.raysPerScan];
        parity.differences.push({
          scan,
          ray,
          field,
          gpu: gpu?.[at],
          simd: simd[at],
          reference: reference[at],
        });
      }
    }
  }
  return parity;
}

export function describeDifference({ scan, ray, field, gpu, simd, reference }: Difference): string {
  const shader = gpu === undefined ? '' : `gpu ${gpu}, `;
  return `scan ${scan}, ray ${ray}, ${field}: ${shader}simd ${simd}, reference ${reference}`;
}
