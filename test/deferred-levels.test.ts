import { expect, test, vi } from 'vitest';
import { openGranuleSource } from '../src/granule/open.js';
import { MemorySink, memorySource } from '../src/io/bytes.js';
import { prepareBatches } from '../src/pipeline/batches.js';
import { resolveRun } from '../src/pipeline/options.js';
import { cpuEngine } from '../src/routine/engine.js';
import { runReference } from '../src/routine/reference.js';
import { generateOrbit } from '../src/simulate/orbit.js';

test.each(['1BKu', '2AKu', '2ADPR'])('levels packed on demand give the same results: %s', async (product) => {
  const sink = new MemorySink('orbit.h5');
  await generateOrbit(sink, { product, scans: 100, mountainShare: 0.6 });
  const granule = await openGranuleSource(memorySource(sink.name, sink.bytes));
  // Batches that end inside a chunk, which two of them then hold.
  const run = resolveRun({ engine: { ...cpuEngine, batchBytes: 2 ** 19 } });
  const results = [[], []];
  let laterFetches = 0;
  for (const mayDefer of [false, true]) {
    for await (const { job } of prepareBatches(granule, run, undefined, mayDefer)) {
      const fetch = mayDefer && vi.spyOn(job.batch.deferred, 'fetch');
      results[Number(mayDefer)].push(Buffer.from(runReference(job).buffer).toString('hex'));
      if (fetch) laterFetches += fetch.mock.calls.filter(([, first]) => first > 0).length;
    }
  }
  expect(results[1]).toEqual(results[0]);
  expect(laterFetches).toBeGreaterThan(100);
});
