import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import { onTestFinished } from 'vitest';
import { openSource } from '../../src/remote/open.node.js';

/**
 * Serves a file until the test ends. `fault` strikes the requests numbered `from`, from 1, to `until`, one in
 * `every`. `served` gives what was asked for since it was last called.
 */
export async function serveFile(path, options = {}) {
  const worker = new Worker(new URL('faulty-server.js', import.meta.url), {
    workerData: { path, ...options },
  });
  onTestFinished(() => worker.terminate());
  const [port] = await once(worker, 'message');
  return {
    origin: `http://127.0.0.1:${port}`,
    address: `http://127.0.0.1:${port}/file`,
    async served() {
      worker.postMessage('report');
      const [{ log, mostOpen }] = await once(worker, 'message');
      return { log, mostOpen, requests: log.length, bytes: log.reduce((sum, { bytes }) => sum + bytes, 0) };
    },
  };
}

export async function openForTest(address) {
  const source = await openSource(address);
  onTestFinished(() => source.close());
  return source;
}
