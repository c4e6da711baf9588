/**
 * Opens an address as a `ByteSource`. The HDF5 library reads synchronously, so another thread does the fetching, and a
 * read blocks this one until its bytes are here.
 */
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import {
  MessageChannel,
  type MessagePort,
  receiveMessageOnPort,
  SHARE_ENV,
  Worker,
} from 'node:worker_threads';
import { FileError, MainlobeError, messageOf } from '../errors.js';
import { untilAborted } from '../io/abort.js';
import { publicName } from '../io/address.js';
import type { ByteSource, Extent } from '../io/bytes.js';
import {
  type Fetched,
  fromFailure,
  PULSE,
  type RangeRequest,
  RECEIVED_BYTES,
  type Reply,
} from './messages.js';
import { Patience } from './patience.node.js';
import { addFetched } from './progress.js';
import { FIRST_BYTES, mergeExtents, Pages, Pieces, Plans } from './read-ahead.js';

type Part = Uint8Array<ArrayBuffer>;

/** `signal` ends only the wait for the first reply. */
export async function openAddress(address: string, signal?: AbortSignal): Promise<ByteSource> {
  const name = publicName(address);
  if (!URL.canParse(address)) throw new FileError(name, 'it is not a valid address; check it');
  const fetcher = Fetcher.get();
  const file = fetcher.newId();
  // A signed address is good for one method, so the size comes with the first bytes and not from HEAD.
  const first = fetcher.fetch({
    file,
    address,
    extents: [{ position: 0, size: FIRST_BYTES }],
    isUrgent: true,
  });
  const { parts, size, version } = await untilAborted(first, signal).catch((error) => {
    fetcher.close(file);
    throw error;
  });
  const patience = new Patience((isDone) => fetcher.blockUntil(isDone));
  const pieces = new Pieces({
    request: (extents, isUrgent, settle) => fetcher.request({ file, extents, isUrgent }, settle),
    blockUntil: (isDone) => patience.waitFor(isDone),
    discard: (bytes) => fetcher.discard(bytes),
  });
  const [plans, pages] = [new Plans(pieces), new Pages(pieces, size, parts[0])];
  const readLater = batchReads(
    async (extents) => (await fetcher.fetch({ file, extents, isUrgent: true })).parts,
  );
  const clip = (position: number, length: number): number => Math.max(0, Math.min(length, size - position));

  return {
    name,
    size,
    version,
    readInto(target, position) {
      const length = clip(position, target.length);
      for (let done = 0; done < length; ) {
        const at = position + done;
        const bytes = patience.remember(at, () => plans.take(at) ?? pages.take(at, position + length));
        target.set(bytes.subarray(0, length - done), done);
        done += bytes.length;
      }
      return length;
    },
    expect(extents) {
      pages.expect(extents.filter(({ isMetadata }) => isMetadata));
      plans.add(
        extents.filter(({ position, size, isMetadata }) => !isMetadata && !pages.holds(position, size)),
      );
    },
    async readLater(position, length) {
      const end = position + clip(position, length);
      if (end <= FIRST_BYTES || end === position) return parts[0].slice(position, end);
      return readLater({ position, size: end - position });
    },
    patiently: (step, signal) => patience.run(step, signal),
    unbroken: (read) => patience.unbroken(read),
    close: () => fetcher.close(file),
  };
}

/** Gathers the reads of one turn of the event loop, so that neighbours share a request. */
function batchReads(fetch: (extents: Extent[]) => Promise<Part[]>): (extent: Extent) => Promise<Part> {
  const asked: (Extent & { resolve(part: Promise<Part>): void })[] = [];
  function flush(): void {
    for (const group of mergeExtents(asked.splice(0))) {
      const parts = fetch(group.map(({ position, size }) => ({ position, size })));
      for (const [at, { resolve }] of group.entries()) resolve(parts.then((all) => all[at]));
    }
  }
  return (extent) =>
    new Promise((resolve) => {
      if (asked.push({ ...extent, resolve }) === 1) setImmediate(flush);
    });
}

const TICK_MS = 200;
/** A blocked thread gets no events, so it takes a minute with no pulse to mean that the fetching thread has died. */
const MAX_SILENT_TICKS = 300;

let current: Fetcher | undefined;

/** Starts the fetching thread and talks to it. A process has one, so that its files share logins and connections. */
class Fetcher {
  private readonly shared = new BigInt64Array(new SharedArrayBuffer(16));
  private readonly port: MessagePort;
  private readonly waiting = new Map<number, (outcome: Fetched | Error) => void>();
  private lastId = 0;
  private reportedBytes = 0;
  private death: Error | undefined;

  static get(): Fetcher {
    if (!current || current.death) current = new Fetcher();
    return current;
  }

  private constructor() {
    // The package finds itself from any of its bundles, and from its source.
    const root = dirname(createRequire(import.meta.url).resolve('mainlobe/package.json'));
    const { port1, port2 } = new MessageChannel();
    this.port = port1.on('message', (reply: Reply) => this.receive(reply));
    this.port.unref();
    new Worker(join(root, 'dist/fetch-thread.js'), {
      workerData: { port: port2, shared: this.shared },
      transferList: [port2],
      env: SHARE_ENV,
      execArgv: [],
      // Every byte that the thread receives becomes garbage, and a small heap collects it early.
      resourceLimits: { maxYoungGenerationSizeMb: 2 },
    })
      .on('error', (error) => this.die(messageOf(error)))
      .unref();
  }

  newId(): number {
    return ++this.lastId;
  }

  /** `settle` is called from the event loop, or from within `blockUntil`. */
  request(range: RangeRequest, settle: (outcome: Fetched | Error) => void): void {
    const id = this.newId();
    this.waiting.set(id, settle);
    if (this.death) this.die(this.death.message);
    else this.port.postMessage({ ...range, id });
  }

  async fetch(range: RangeRequest): Promise<Fetched> {
    // The timer also keeps the process alive.
    const ticking = setInterval(() => this.report(), TICK_MS);
    const outcome = await new Promise<Fetched | Error>((resolve) => this.request(range, resolve));
    clearInterval(ticking);
    if (outcome instanceof Error) throw outcome;
    return outcome;
  }

  blockUntil(isDone: () => boolean): void {
    for (let silentTicks = 0; !isDone(); ) {
      const pulse = Atomics.load(this.shared, PULSE);
      const received = receiveMessageOnPort(this.port);
      if (received) {
        this.receive(received.message);
        continue;
      }
      silentTicks = Atomics.wait(this.shared, PULSE, pulse, TICK_MS) === 'timed-out' ? silentTicks + 1 : 0;
      if (silentTicks > MAX_SILENT_TICKS) this.die('it does not answer');
      this.report();
    }
  }

  /** Frees bytes sooner than this thread's collector would, by handing them to the other's. */
  discard({ buffer }: Uint8Array<ArrayBuffer>): void {
    this.port.postMessage({ discard: buffer }, [buffer]);
  }

  /** Ends the file's requests. Those under way fail. */
  close(file: number): void {
    this.port.postMessage({ close: file });
    this.report();
  }

  private receive(reply: Reply): void {
    const settle = this.waiting.get(reply.id);
    this.waiting.delete(reply.id);
    settle?.('failure' in reply ? fromFailure(reply.failure) : reply);
    this.report();
  }

  private report(): void {
    const bytes = Number(Atomics.load(this.shared, RECEIVED_BYTES));
    const added = bytes - this.reportedBytes;
    this.reportedBytes = bytes;
    addFetched(added);
  }

  private die(reason: string): void {
    this.death ??= new MainlobeError(`the thread that fetches has stopped: ${reason}`);
    for (const settle of this.waiting.values()) settle(this.death);
    this.waiting.clear();
  }
}
