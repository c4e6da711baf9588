/** The reading thread and the fetching thread exchange these messages. */
import { AccessError, FileError, MainlobeError, messageOf, UsageError } from '../errors.js';
import type { Extent } from '../io/bytes.js';

/** One request, from the start of the first extent to the end of the last. */
export interface RangeRequest {
  /** A number for each opening of a file. */
  file: number;
  /** Only the request that opens the file has it. */
  address?: string;
  extents: Extent[];
  /** A read waits for it, so it goes before what is fetched ahead. */
  isUrgent: boolean;
}

export type ThreadMessage = (RangeRequest & { id: number }) | { close: number } | { discard: ArrayBuffer };

export interface Fetched {
  /** One for each extent. */
  parts: Uint8Array<ArrayBuffer>[];
  size: number;
  version: string;
}

export type Reply = { id: number } & (Fetched | { failure: Failure });

/** These index the `BigInt64Array` that both threads share. The pulse counts replies, and heartbeats between them. */
export const [PULSE, RECEIVED_BYTES] = [0, 1];

/** An error in a form that keeps its class from one thread to the other. */
interface Failure {
  name: string;
  message: string;
  file?: [name: string, reason: string];
}

export function toFailure(error: unknown): Failure {
  return {
    name: error instanceof Error ? error.name : 'Error',
    message: messageOf(error),
    file: error instanceof FileError ? [error.file, error.reason] : undefined,
  };
}

export function fromFailure({ name, message, file }: Failure): Error {
  if (file) return new FileError(...file);
  const known = [AccessError, UsageError].find((kind) => new kind('').name === name);
  return new (known ?? MainlobeError)(message);
}
