/** The entry of a solver thread. It says that it is ready, and then answers each request of `solver-pool.node.ts`. */
import { parentPort } from 'node:worker_threads';
import { readPacked, readSlab } from '../hdf5/stored-slab.js';
import { reopenFile } from '../io/files.node.js';
import { inflate } from '../io/inflate.js';
import type { Slab } from '../routine/batch.js';
import { UNCOVERED } from '../routine/grids.js';
import type { Task } from '../routine/reference.js';
import { profileRoom, runOnCpu } from '../routine/simd.js';
import type { Input, Request, TaskChange } from './solver-pool.node.js';

let task: Task;
let results: Int16Array | undefined;

loadInflaterAndKernel();
parentPort?.postMessage('ready');
parentPort?.on('message', (request: Request) => {
  try {
    if ('room' in request)
      parentPort?.postMessage(read(request, new Uint8Array(request.room)), [request.room]);
    else {
      task = changed(request.change);
      const slabs = [read(request, profileRoom(request.slab.bytes))];
      results = runOnCpu({ ...request.rays, slabs, release() {} }, task, results);
      parentPort?.postMessage(results);
    }
  } catch {
    // The calling thread then does the work itself, and meets the same error with its class and cause.
    parentPort?.postMessage(undefined);
  }
});

/** Both load on first use, which would hold up the first batch. */
function loadInflaterAndKernel(): void {
  inflate(new Uint8Array(1), new Uint8Array(1));
  profileRoom(0);
}

function read(input: Input, room: Uint8Array): Slab {
  return (
    'file' in input ? readSlab(reopenFile(input.file), input.slab, room) : readPacked(input.slab, room)
  ) as Slab;
}

function changed({ grids, ...others }: TaskChange): Task {
  const tiles = Array.from(
    grids ?? [],
    ([key, tile]) => [key, tile ?? task.grids?.get(key) ?? UNCOVERED] as const,
  );
  return { ...task, ...others, grids: grids && new Map(tiles) };
}
