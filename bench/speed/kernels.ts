import { allowedKinds, openAdapter } from '../../src/gpu/engine.node.js';
import { GpuEngine } from '../../src/gpu/gpu-engine.js';
import { withGranuleFile } from '../../src/granule/open.node.js';
import { readBatches } from '../../src/pipeline/batches.js';
import { type RunOptions, resolveRun } from '../../src/pipeline/options.js';
import { cpuEngine, type Engine, runOnce } from '../../src/routine/engine.js';
import { median, race, shown } from './measure.js';

/** The reference, then every adapter that is found. */
export async function openEngines(): Promise<Engine[]> {
  const engines = [cpuEngine];
  for (const kind of allowedKinds()) {
    const found = await openAdapter(kind);
    if (found) engines.push(new GpuEngine(found.device, found.release));
  }
  return engines;
}

/** One orbit from stored scans to results on each engine, all given the same batches. */
export async function kernelTable(
  engines: Engine[],
  orbit: string,
  options: RunOptions,
): Promise<string[][]> {
  const totals = engines.map(() => 0);
  let rays = 0;
  await withGranuleFile(orbit, {}, async (granule) => {
    for await (const { batch, task } of readBatches(
      granule,
      resolveRun({ ...options, engine: engines.at(-1) }),
    )) {
      const lent = { ...batch, release() {} };
      const seconds = await race(...engines.map((engine) => () => runOnce(engine, lent, task)));
      for (const index of engines.keys()) totals[index] += median(seconds[index]);
      rays += batch.rayCount;
      batch.release();
    }
  });
  return [
    [`Kernel, ${options.method}`, 'One orbit, s', 'to CPU', 'million rays/s'],
    ...engines.map(({ adapter, backend, isSoftware }, index) => [
      backend === 'cpu' ? adapter : `${adapter} (${isSoftware ? 'software' : 'hardware'})`,
      ...[totals[index], totals[index] / totals[0], rays / totals[index] / 1e6].map((value) =>
        shown(value, 2),
      ),
    ]),
  ];
}
