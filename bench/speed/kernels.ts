import { allowedKinds, openAdapter } from '../../src/gpu/dawn.node.js';
import { GpuEngine } from '../../src/gpu/gpu-engine.js';
import { withGranuleFile } from '../../src/granule/open.node.js';
import { prepareBatches } from '../../src/pipeline/batches.js';
import { type RunOptions, resolveRun } from '../../src/pipeline/options.js';
import { cpuEngine, type Engine } from '../../src/routine/engine.js';
import { race, shown } from './measure.js';

/** The reference, then every adapter that is found. */
export async function openEngines(): Promise<Engine[]> {
  const engines = [cpuEngine];
  for (const kind of allowedKinds()) {
    const found = await openAdapter(kind);
    if (found) engines.push(new GpuEngine(found.device, found.release));
  }
  return engines;
}

/** One orbit's kernel on each engine, all given the same batches: a GPU's, so a whole orbit where that fits. */
export async function kernelTable(
  engines: Engine[],
  orbit: string,
  options: RunOptions,
): Promise<string[][]> {
  const totals = engines.map(() => ({ seconds: 0 }));
  let [rays, samples] = [0, 0];
  await withGranuleFile(orbit, {}, async (granule) => {
    for await (const { job } of prepareBatches(granule, resolveRun({ ...options, engine: engines.at(-1) }))) {
      const best = await race(...engines.map((engine) => () => engine.run(job)));
      for (const index of engines.keys()) {
        totals[index].seconds += best[index];
      }
      rays += job.batch.rayCount;
      samples += job.footprints?.sampleCount ?? 0;
    }
  });
  const headings = [`Kernel, ${options.method}`, 'all, ms', 'to CPU', 'million rays/s'];
  return [
    samples > 0 ? [...headings, 'million samples/s'] : headings,
    ...engines.map(({ adapter, backend, isSoftware }, index) => {
      const { seconds } = totals[index];
      return [
        backend === 'cpu' ? adapter : `${adapter} (${isSoftware ? 'software' : 'hardware'})`,
        shown(1000 * seconds, 0),
        shown(seconds / totals[0].seconds, 2),
        shown(rays / seconds / 1e6, 2),
        ...(samples > 0 ? [shown(samples / seconds / 1e6, 0)] : []),
      ];
    }),
  ];
}
