/** What a worker process sends to the run. */
import { AccessError, FileError, GpuError, messageOf, UsageError } from '../errors.js';
import { publicName } from '../io/address.js';
import { systemCode } from '../io/files.node.js';
import { fetchedBytes, watchFetching } from '../remote/open.node.js';
import type { Fault, Finished, Ready, WorkerMessage } from './messages.js';

const SHARE_INTERVAL_MS = 100;
const DISK_CODES = ['ENOSPC', 'EDQUOT', 'EFBIG', 'EROFS'];

let lastShareAt = 0;
let toldBytes = 0;

// Also when nothing has arrived: a worker that waits to try again is not hung.
watchFetching(sendBytes);

export function sendShare(share: number): void {
  if (performance.now() - lastShareAt < SHARE_INTERVAL_MS) return;
  lastShareAt = performance.now();
  send({ share });
}

export function sendValue(value: Ready | Finished): void {
  if (fetchedBytes() > toldBytes) sendBytes(fetchedBytes());
  send({ value });
}

export function sendFault(error: unknown, input?: string): void {
  // A fault of the output or the DEM must still say which granule it cost.
  const name = input && publicName(input);
  const isOwn = name === undefined || !(error instanceof FileError) || error.file === name;
  send({
    fault: { kind: kindOf(error), message: isOwn ? messageOf(error) : `${name}: ${messageOf(error)}` },
  });
}

function kindOf(error: unknown): Fault['kind'] {
  if (DISK_CODES.includes(systemCode(error) ?? '')) return 'disk';
  if (error instanceof UsageError) return 'usage';
  if (error instanceof FileError) return 'file';
  if (error instanceof AccessError) return 'access';
  return error instanceof GpuError ? 'gpu' : 'other';
}

function sendBytes(total: number): void {
  send({ bytes: total - toldBytes });
  toldBytes = total;
}

function send(message: WorkerMessage<Ready | Finished>): void {
  process.send?.(message);
}
