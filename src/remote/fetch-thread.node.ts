/** The entry of the fetching thread. It queues the reading thread's requests on a few connections. */
import { type MessagePort, workerData } from 'node:worker_threads';
import PQueue from 'p-queue';
import { setting } from './environment.node.js';
import { RemoteFile } from './fetch-range.node.js';
import {
  type Fetched,
  PULSE,
  type RangeRequest,
  RECEIVED_BYTES,
  type Reply,
  type ThreadMessage,
  toFailure,
} from './messages.js';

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

async function enqueue({ file: key, address, extents, isUrgent }: RangeRequest): Promise<Fetched> {
  if (address !== undefined) {
    files.set(key, new RemoteFile(address, (count) => Atomics.add(shared, RECEIVED_BYTES, BigInt(count))));
    connections.concurrency = setting('MAINLOBE_CONNECTIONS');
  }
  return connections.add(() => fetchExtents(files.get(key), extents), { priority: isUrgent ? 1 : 0 });
}

async function fetchExtents(
  file: RemoteFile | undefined,
  extents: RangeRequest['extents'],
): Promise<Fetched> {
  if (!file) throw new Error('the file is closed');
  const parts = extents.map(({ size }) => new Uint8Array(size));
  const end = Math.max(...extents.map(({ position, size }) => position + size));
  await file.read(extents[0].position, end, (bytes, at) => {
    for (const [index, { position, size }] of extents.entries()) {
      const [from, to] = [Math.max(at, position), Math.min(at + bytes.length, position + size)];
      if (from < to) parts[index].set(bytes.subarray(from - at, to - at), from - position);
    }
  });
  return { parts, ...file.facts };
}

port.on('message', (message: ThreadMessage) => {
  if ('discard' in message) return;
  if ('close' in message) {
    files.get(message.close)?.close();
    files.delete(message.close);
    return;
  }
  const { id } = message;
  enqueue(message).then(
    (fetched) => send({ id, ...fetched }),
    (error) => send({ id, failure: toFailure(error) }),
  );
});
setInterval(pulse, HEARTBEAT_MS);
