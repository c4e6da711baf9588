/** The entry of the thread that fetches. HDF5 reads synchronously, so the thread that reads cannot. */
import { type MessagePort, workerData } from 'node:worker_threads';
import PQueue from 'p-queue';
import {
  type Fetched,
  type FetchOrder,
  type Order,
  PULSE,
  RECEIVED_BYTES,
  type Reply,
  toFailure,
} from './messages.js';
import { RemoteFile } from './remote-file.node.js';
import { setting } from './settings.node.js';

const HEARTBEAT_MS = 1000;

const { port, shared } = workerData as { port: MessagePort; shared: BigInt64Array };
const files = new Map<number, RemoteFile>();
const connections = new PQueue();

function pulse(): void {
  Atomics.add(shared, PULSE, 1n);
  Atomics.notify(shared, PULSE);
}

function send(reply: Reply): void {
  port.postMessage(reply, 'parts' in reply ? reply.parts.map(({ buffer }) => buffer) : []);
  pulse();
}

async function fulfil({ file: key, address, extents, isUrgent }: FetchOrder): Promise<Fetched> {
  if (address !== undefined) {
    files.set(key, new RemoteFile(address, (count) => Atomics.add(shared, RECEIVED_BYTES, BigInt(count))));
    connections.concurrency = setting('MAINLOBE_CONNECTIONS');
  }
  return connections.add(() => fetchExtents(files.get(key), extents), { priority: isUrgent ? 1 : 0 });
}

async function fetchExtents(file: RemoteFile | undefined, extents: FetchOrder['extents']): Promise<Fetched> {
  if (!file) throw new Error('the file is closed');
  const start = extents[0].position;
  const range = new Uint8Array(Math.max(...extents.map(({ position, size }) => position + size)) - start);
  await file.read(range, start);
  const parts = extents.map(({ position, size }) =>
    extents.length === 1 ? range : range.slice(position - start, position - start + size),
  );
  return { parts, ...file.facts };
}

port.on('message', (order: Order) => {
  if ('close' in order) {
    files.get(order.close)?.close();
    files.delete(order.close);
    return;
  }
  const { id } = order;
  fulfil(order).then(
    (fetched) => send({ id, ...fetched }),
    (error) => send({ id, failure: toFailure(error) }),
  );
});
setInterval(pulse, HEARTBEAT_MS);
