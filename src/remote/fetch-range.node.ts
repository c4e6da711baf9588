/**
 * Fetches a range of a remote file: sends the request, checks the reply, asks again for what a failure left out,
 * and falls back on a whole copy where the server ignores ranges. This runs in the fetching thread.
 */
import { setMaxListeners } from 'node:events';
import * as fs from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { FileError, TransientError } from '../errors.js';
import { publicName } from '../io/address.js';
import { onFile } from '../io/files.node.js';
import {
  checkStatus,
  isRefusal,
  type RequestOptions,
  shortText,
  statusText,
  withRetries,
} from './http.node.js';
import { follow, sendWithCredentials } from './login/earthdata.node.js';
import { requestObject } from './login/s3.node.js';

/** A reply describes the whole file by these, and they must not change while it is read. */
interface Identity {
  size: number | undefined;
  tag: string | undefined;
  modified: string | undefined;
}

/** A body that gives less than this within the stall time has stalled, however it trickles. */
const SIGN_OF_LIFE_BYTES = 4096;
/** A reply that is cut after this much has made headway, and the next is not counted as a retry. */
const HEADWAY_BYTES = 2 ** 15;

const OTHER_BYTES = 'the server answered with other bytes than were asked for; download the file instead';

/** One version of a file on a server. */
export class RemoteFile {
  readonly name: string;
  private readonly closing = new AbortController();
  private identity: Identity | undefined;
  /** Once the server has ignored a range, this copy serves all reads. */
  private copy: Promise<WholeCopy> | undefined;

  constructor(
    private readonly address: string,
    private readonly onBytes: (count: number) => void,
  ) {
    this.name = publicName(address);
    setMaxListeners(0, this.closing.signal);
  }

  /** The size and the version are known after the first read. */
  get facts(): { size: number; version: string } {
    const { size = 0, tag, modified } = this.identity ?? {};
    return { size, version: tag ?? modified ?? '' };
  }

  /** Hands a range's bytes to `take` in order, as far as the file goes. A retry asks only for what is missing. */
  async read(
    start: number,
    limit: number,
    take: (bytes: Uint8Array, position: number) => void,
  ): Promise<void> {
    let position = start;
    const end = (): number => Math.min(limit, this.identity?.size ?? limit);
    const keep = (bytes: Uint8Array): void => {
      if (position >= limit) this.fail(OTHER_BYTES);
      take(bytes, position);
      position += bytes.length;
    };
    const attempt = async (signal: AbortSignal, keepAlive: () => void): Promise<void> => {
      // A server may give a shorter range than it was asked for.
      while (position < end()) {
        if (this.copy) return keep((await this.copy).read(position, end() - position));
        const response = await this.requestRange(position, end(), signal);
        const readBody = (take: (bytes: Uint8Array) => void): Promise<void> =>
          this.readBody(response, take, keepAlive);
        if (statusOf(response) !== 206) {
          await (response.ok ? this.copyWhole(response, readBody) : response.body?.cancel());
          continue;
        }
        const before = position;
        await readBody(keep).catch((error) => {
          if (error instanceof FileError || signal.aborted || position - before < HEADWAY_BYTES) throw error;
        });
        if (position === before) throw new TransientError('the reply was empty');
      }
    };
    await withRetries(this.name, attempt, { cancel: this.closing.signal });
  }

  close(): void {
    this.closing.abort();
    Promise.allSettled([this.copy?.then((copy) => copy.close())]);
  }

  private fail(reason: string): never {
    throw new FileError(this.name, reason);
  }

  /** Requests a range. The reply holds the range's start or the whole file, or says with 416 that the file is empty. */
  private async requestRange(start: number, end: number, signal: AbortSignal): Promise<Response> {
    const response = await request(this.address, {
      headers: { Range: `bytes=${start}-${end - 1}`, 'Accept-Encoding': 'identity' },
      signal,
    });
    checkStatus(response);
    const [status, { headers }] = [statusOf(response), response];
    if (status === 404 || status === 410) this.fail(`${statusText(response)}; check the address`);
    if (![200, 206, 416].includes(status)) {
      this.fail(`${statusText(response)}; check the address and your right to read it`);
    }
    const isPlain = (headers.get('content-encoding') ?? 'identity') === 'identity';
    const [, first, total] = /^bytes (\d+)-\d+\/(\d+)$/.exec(headers.get('content-range') ?? '') ?? [];
    if (status === 206 && (Number(first) !== start || !isPlain)) this.fail(OTHER_BYTES);
    const size = status === 416 ? '0' : status === 206 ? total : isPlain && headers.get('content-length');
    this.checkUnchanged({
      size: size ? Number(size) : undefined,
      tag: headers.get('etag')?.replace(/^W\//, ''),
      modified: headers.get('last-modified') ?? undefined,
    });
    return response;
  }

  /** Fails if a reply describes another file than the first reply did. That also catches a server that would ignore `If-Match`. */
  private checkUnchanged(reply: Identity): void {
    this.identity ??= reply;
    const first = this.identity;
    const differs = (key: keyof Identity): boolean =>
      first[key] !== undefined && reply[key] !== undefined && first[key] !== reply[key];
    if (differs('size') || differs(first.tag && reply.tag ? 'tag' : 'modified')) {
      this.fail('it changed on the server while it was read; run again');
    }
    first.size ??= reply.size;
  }

  private async copyWhole(
    response: Response,
    readBody: (take: (bytes: Uint8Array) => void) => Promise<void>,
  ): Promise<void> {
    if (this.copy) return response.body?.cancel();
    this.copy = WholeCopy.of(this.name, readBody);
    const { size } = await this.copy.catch((error) => {
      this.copy = undefined;
      throw error;
    });
    this.checkUnchanged({ size, tag: undefined, modified: undefined });
  }

  private async readBody(
    { body }: Response,
    take: (bytes: Uint8Array) => void,
    keepAlive: () => void,
  ): Promise<void> {
    keepAlive();
    let sinceSign = 0;
    for await (const bytes of body ?? []) {
      take(bytes);
      this.onBytes(bytes.length);
      sinceSign += bytes.length;
      if (sinceSign < SIGN_OF_LIFE_BYTES) continue;
      keepAlive();
      sinceSign = 0;
    }
  }
}

/** rclone's S3 server sends a range as 200. */
function statusOf({ status, headers }: Response): number {
  return status === 200 && headers.has('content-range') ? 206 : status;
}

const REMEMBERED_TARGETS = 64;
const FRESH_TARGET_TRIES = 3;

/** The last redirect target of each address is kept, so that a range costs one request and not two. */
const targets = new Map<string, URL>();

/** Sends one GET with the login that the address needs. A refused login throws an `AccessError`. */
export function request(address: string, options: RequestOptions): Promise<Response> {
  return (/^s3:/i.test(address) ? requestObject : requestWeb)(address, options);
}

async function requestWeb(address: string, options: RequestOptions): Promise<Response> {
  const known = targets.get(address);
  if (known) {
    const reply = await sendWithCredentials(known, options);
    if (!isRefusal(reply)) return reply;
    await shortText(reply);
    if (targets.get(address) === known) targets.delete(address);
  }
  for (let tries = 1; ; tries++) {
    const { reply, target } = await follow(new URL(address), options);
    if (target && reply.ok) remember(address, target);
    // A signed address can expire on its way here.
    if (!target || !isRefusal(reply) || reply.status === 404 || tries === FRESH_TARGET_TRIES) return reply;
    await shortText(reply);
  }
}

function remember(address: string, target: URL): void {
  targets.set(address, target);
  const [oldest] = targets.keys();
  if (targets.size > REMEMBERED_TARGETS) targets.delete(oldest);
}

/** Ten times the largest orbit. A reply that never ends must not fill the disk. */
const MAX_GIB = 8;

/** Keeps the file of a server that ignores ranges on disk. It is unlinked at once, so no kill can leave it behind. */
class WholeCopy {
  size = 0;

  static async of(
    name: string,
    readBody: (take: (bytes: Uint8Array) => void) => Promise<void>,
  ): Promise<WholeCopy> {
    const copy = new WholeCopy(name);
    try {
      await readBody((bytes) => copy.append(bytes));
      return copy;
    } catch (error) {
      copy.close();
      throw error;
    }
  }

  private readonly descriptor: number;

  private constructor(private readonly name: string) {
    const path = join(tmpdir(), `mainlobe-${crypto.randomUUID()}`);
    this.descriptor = onFile(tmpdir(), 'write', () => fs.openSync(path, 'wx+', 0o600));
    fs.unlinkSync(path);
  }

  read(position: number, length: number): Uint8Array {
    const bytes = new Uint8Array(length);
    return bytes.subarray(
      0,
      onFile(tmpdir(), 'read', () => fs.readSync(this.descriptor, bytes, 0, length, position)),
    );
  }

  close(): void {
    fs.closeSync(this.descriptor);
  }

  private append(bytes: Uint8Array): void {
    this.size += bytes.length;
    if (this.size > MAX_GIB * 2 ** 30) {
      throw new FileError(
        this.name,
        `its server ignores ranges, and it is above ${MAX_GIB} GiB; download it first`,
      );
    }
    onFile(tmpdir(), 'write', () => fs.writeFileSync(this.descriptor, bytes));
  }
}
