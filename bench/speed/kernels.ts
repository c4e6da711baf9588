/** Times the kernels alone, on the CPU and on each adapter, with the device's own clock where it has one. */
import { Usage } from '../../src/gpu/buffers.js';
import { allowedKinds, openAdapter } from '../../src/gpu/engine.node.js';
import { GpuEngine } from '../../src/gpu/gpu-engine.js';
import { withGranuleFile } from '../../src/granule/open.node.js';
import { readBatches } from '../../src/pipeline/batches.js';
import { type RunOptions, resolveRun } from '../../src/pipeline/options.js';
import { cpuEngine, type Engine, runOnce } from '../../src/routine/engine.js';
import { median, setup, shown } from './measure.js';

/** A software adapter is slow, and its times say nothing of a GPU. It gets this many scans of the orbit. */
const SOFTWARE_SCANS = 480;
/** The passes of one batch, at most. */
const PASSES = 4;
/** The standard's values of `GPUMapMode.READ` and `GPUBufferUsage.QUERY_RESOLVE`. */
const [MAP_READ, QUERY_RESOLVE] = [1, 512];
const TIMESTAMP_BYTES = BigUint64Array.BYTES_PER_ELEMENT;

type TimedEngine = Engine & { clock?: DeviceClock };

/** Collects the timestamps that the device writes at the start and the end of each pass. */
class DeviceClock {
  private readonly querySet: GPUQuerySet;
  private written = 0;

  constructor(private readonly device: GPUDevice) {
    this.querySet = device.createQuerySet({ type: 'timestamp', count: 2 * PASSES });
  }

  nextPass(): GPUComputePassTimestampWrites {
    const { querySet } = this;
    return { querySet, beginningOfPassWriteIndex: this.written++, endOfPassWriteIndex: this.written++ };
  }

  /** The seconds that the passes took since the last call. */
  async read(): Promise<number> {
    const { device, written } = this;
    const size = written * TIMESTAMP_BYTES;
    const resolved = device.createBuffer({ size, usage: QUERY_RESOLVE | Usage.storage });
    const staging = device.createBuffer({ size, usage: Usage.readBack });
    const encoder = device.createCommandEncoder();
    encoder.resolveQuerySet(this.querySet, 0, written, resolved, 0);
    encoder.copyBufferToBuffer(resolved, 0, staging, 0, size);
    device.queue.submit([encoder.finish()]);
    this.written = 0;
    await staging.mapAsync(MAP_READ);
    const stamps = new BigUint64Array(staging.getMappedRange());
    let nanoseconds = 0;
    for (let pass = 0; pass < written; pass += 2) nanoseconds += Number(stamps[pass + 1] - stamps[pass]);
    for (const buffer of [resolved, staging]) buffer.destroy();
    return nanoseconds / 1e9;
  }
}

/** The CPU, then the hardware adapter, or the software adapters where there is none. */
export async function openEngines(): Promise<TimedEngine[]> {
  const engines: TimedEngine[] = [cpuEngine];
  for (const kind of allowedKinds()) {
    const found = await openAdapter(kind);
    if (!found) continue;
    const clock = found.device.features.has('timestamp-query') ? new DeviceClock(found.device) : undefined;
    const engine = new GpuEngine(found.device, found.release, {
      timestamps: clock && (() => clock.nextPass()),
    });
    engines.push(Object.assign(engine, { clock }));
    if (kind === 'hardware') break;
  }
  return engines;
}

/** From stored scans to results on each engine, all given the same batches. */
export async function kernelTable(
  engines: TimedEngine[],
  orbit: string,
  options: RunOptions,
): Promise<string[][]> {
  const totals = engines.map(() => ({ whole: 0, passes: 0 }));
  const last = engines[engines.length - 1];
  let rays = 0;
  await withGranuleFile(orbit, {}, async (granule) => {
    const scans = Math.min(granule.scanCount, last.isSoftware ? SOFTWARE_SCANS : granule.scanCount);
    for await (const { batch, task } of readBatches(granule, resolveRun({ ...options, engine: last }), [
      0,
      scans,
    ])) {
      const lent = { ...batch, release() {} };
      for (const [index, engine] of engines.entries()) {
        const runs = { whole: [] as number[], passes: [] as number[] };
        for (let round = 0; round < setup.rounds; round++) {
          const start = performance.now();
          await runOnce(engine, lent, task);
          runs.whole.push((performance.now() - start) / 1000);
          runs.passes.push((await engine.clock?.read()) ?? Number.NaN);
        }
        totals[index].whole += median(runs.whole);
        totals[index].passes += median(runs.passes);
      }
      rays += batch.rayCount;
      batch.release();
    }
  });
  const thousands = (seconds: number): string => shown(rays / seconds / 1000, 0);
  return [
    [
      `Kernel, ${options.method}`,
      'Time to one core',
      'Thousand rays/s',
      'The same by timestamps, without copies',
    ],
    ...engines.map(({ adapter, backend, isSoftware }, index) => [
      backend === 'cpu' ? adapter : `${adapter} (${isSoftware ? 'software' : 'hardware'})`,
      shown(totals[index].whole / totals[0].whole, 2),
      thousands(totals[index].whole),
      thousands(totals[index].passes),
    ]),
  ];
}
