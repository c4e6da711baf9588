import { once } from 'node:events';
import { createReadStream, statSync } from 'node:fs';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { pipeline } from 'node:stream/promises';
import { setTimeout as pause } from 'node:timers/promises';

const BLOCK_BYTES = 2 ** 18;
/** Timers are coarse, so the link may run this far ahead of its clock before it pauses. */
const BURST_MS = 5;

export interface Link {
  address: string;
  /** Since it was opened or last zeroed. */
  tally: { requests: number; bytes: number };
  close(): void;
}

/** Serves one file on loopback as if from afar: every reply starts late, and all connections share one rate. */
export async function openLink(path: string, delayMs: number, megabitsPerSecond: number): Promise<Link> {
  const { size } = statSync(path);
  const tally = { requests: 0, bytes: 0 };
  let freeAt = 0;

  async function* paced(blocks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
    for await (const block of blocks) {
      const now = performance.now();
      freeAt = Math.max(freeAt, now - BURST_MS) + (8 * block.length) / (1000 * megabitsPerSecond);
      if (freeAt > now + BURST_MS) await pause(freeAt - now);
      tally.bytes += block.length;
      yield block;
    }
  }

  const server = createServer(async ({ headers: { range } }, response) => {
    tally.requests++;
    const [start = 0, last = size] = range?.match(/\d+/g)?.map(Number) ?? [];
    const end = Math.min(last, size - 1);
    await pause(delayMs);
    response.writeHead(range ? 206 : 200, {
      ETag: '"1"',
      'Content-Length': end - start + 1,
      ...(range && { 'Content-Range': `bytes ${start}-${end}/${size}` }),
    });
    const blocks = createReadStream(path, { start, end, highWaterMark: BLOCK_BYTES });
    // A client that has what it needs may hang up.
    await Promise.allSettled([pipeline(blocks, paced, response)]);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return {
    address: `http://127.0.0.1:${(server.address() as AddressInfo).port}/orbit.HDF5`,
    tally,
    close: () => server.close().closeAllConnections(),
  };
}
