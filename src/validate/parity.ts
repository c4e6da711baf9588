import type { RaySource } from '../granule/source.js';
import type { Bottoms } from '../output/bottoms.js';
import { prepareBatches } from '../pipeline/batches.js';
import { type RunOptions, resolveRun } from '../pipeline/options.js';
import { SLOTS, Slot } from '../routine/batch.js';
import type { Engine } from '../routine/engine.js';
import { runReference } from '../routine/reference.js';

/** One value on which the shader and the reference disagree. Scans and rays count from 0. */
export interface Difference {
  scan: number;
  ray: number;
  field: keyof Bottoms;
  gpu: number;
  cpu: number;
}

export interface Parity {
  rays: number;
  differenceCount: number;
  /** The first few. */
  differences: Difference[];
  /** Of the kernels alone; the GPU's includes upload and read-back. */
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
};
const SLOT_FIELDS = Object.entries(Slot).map(([name, slot]) => ({
  slot,
  field: FIELDS[name as keyof typeof Slot],
}));

/** Runs every batch on `options.engine` and on the reference, and compares all that the kernels return. */
export async function checkParity(
  source: RaySource,
  options: RunOptions & { engine: Engine },
): Promise<Parity> {
  const parity: Parity = {
    rays: 0,
    differenceCount: 0,
    differences: [],
    gpuMilliseconds: 0,
    cpuMilliseconds: 0,
  };
  for await (const { job } of prepareBatches(source, resolveRun(options))) {
    const start = performance.now();
    const gpu = await options.engine.run(job);
    const middle = performance.now();
    const cpu = runReference(job);
    parity.gpuMilliseconds += middle - start;
    parity.cpuMilliseconds += performance.now() - middle;

    for (let index = 0; index < job.batch.rayCount; index++, parity.rays++) {
      for (const { slot, field } of SLOT_FIELDS) {
        const at = index * SLOTS + slot;
        if (gpu[at] === cpu[at] || ++parity.differenceCount > LISTED_DIFFERENCES) continue;
        const shown = (value: number): number =>
          field.startsWith('bin') ? job.batch.lowestBin[index] - value : value;
        const [scan, ray] = [Math.floor(parity.rays / source.raysPerScan), parity.rays % source.raysPerScan];
        parity.differences.push({ scan, ray, field, gpu: shown(gpu[at]), cpu: shown(cpu[at]) });
      }
    }
  }
  return parity;
}

export function describeDifference({ scan, ray, field, gpu, cpu }: Difference): string {
  return `scan ${scan}, ray ${ray}, ${field}: gpu ${gpu}, cpu ${cpu}`;
}
