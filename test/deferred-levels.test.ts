import { expect, test } from 'vitest';
import { cpuEngine } from '../src/engine/engine.js';
import { openGranuleSource } from '../src/granule/open.js';
import { nativeInflate } from '../src/hdf5/inflate.node.js';
import { MemorySink, memorySource } from '../src/io/bytes.js';
import { prepareBatches } from '../src/pipeline/batches.js';
import { resolveRun } from '../src/pipeline/options.js';
import { runReference } from '../src/routine/reference.js';
import { generateOrbit } from '../src/simulate/orbit.js';

test.each(['1BKu', '2AKu', '2ADPR'])('levels packed on demand give the same results: %s', async (product) => {
  const sink = new MemorySink('orbit.h5');
  await generateOrbit(sink, { product, scans: 100, mountainShare: 0.6 });
  const granule = await openGranuleSource(memorySource(sink.name, sink.bytes), {}, nativeInflate);
  // Batches that end inside a chunk, which two of them then hold.
  const run = resolveRun({ engine: { ...cpuEngine, batchBytes: 2 ** 19 } });
  const [results, added] = [[[], []], []];
  for (const mayDefer of [false, true]) {
    for await (const { job } of prepareBatches(granule, run, undefined, mayDefer)) {
      const before = job.batch.deferred?.packed.slice();
      results[Number(mayDefer)].push(Buffer.from(runReference(job).buffer).toString('hex'));
      if (before) added.push(job.batch.deferred.packed.filter((count, ray) => count > before[ray]).length);
    }
  }
  expect(results[1]).toEqual(results[0]);
  expect(added.filter((count) => count > 0).length).toBeGreaterThan(1);
});
