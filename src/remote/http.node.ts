/** Sends HTTP requests, reads short replies, and retries the failures that may pass. */
import { STATUS_CODES } from 'node:http';
import { setTimeout as pause } from 'node:timers/promises';
import pRetry from 'p-retry';
import { FileError, MainlobeError } from '../errors.js';
import { systemCode } from '../io/files.node.js';
import { VERSION } from '../version.js';
import { setting } from './environment.node.js';

const MAX_TEXT_CHARACTERS = 65_536;

export interface RequestOptions {
  headers: Record<string, string>;
  signal: AbortSignal;
}

/** No redirect is followed here, so no header reaches a host that it was not meant for. */
export function send(url: URL, { headers, signal }: RequestOptions, method = 'GET'): Promise<Response> {
  return fetch(url, {
    method,
    signal,
    redirect: 'manual',
    headers: { 'User-Agent': `mainlobe/${VERSION}`, ...headers },
  });
}

/** Whether the server says no, as opposed to being busy or finding the range too long. */
export function isRefusal({ status }: Response): boolean {
  return status >= 300 && status < 500 && ![408, 416, 429].includes(status);
}

/** Reads the start of a body that should be short. Reading it frees the connection. */
export async function shortText({ body }: Response): Promise<string> {
  let text = '';
  const reader = body?.pipeThrough(new TextDecoderStream()).getReader();
  while (reader && text.length < MAX_TEXT_CHARACTERS) {
    const { done, value } = await reader.read();
    if (done) return text;
    text += value;
  }
  await reader?.cancel();
  return text;
}

/** Reads the members of a JSON object that hold text. Any other body gives none. */
export async function textFields(reply: Response): Promise<Partial<Record<string, string>>> {
  const text = await shortText(reply);
  try {
    const members = Object.entries(JSON.parse(text) ?? {});
    return Object.fromEntries(
      members.filter((each): each is [string, string] => typeof each[1] === 'string'),
    );
  } catch (error) {
    if (error instanceof SyntaxError) return {};
    throw error;
  }
}

/** Copies a reply whose body has been read, so that it can be handed on. */
export function withoutBody({ status, statusText, headers }: Response): Response {
  return new Response(null, { status, statusText, headers });
}

/** `fetch` quotes a header that it cannot send, so a secret is checked before it becomes one. */
export function fitsHeader(secret: string): boolean {
  return /^[\x21-\x7e]+$/.test(secret);
}

const BACKOFF = { minTimeout: 100, maxTimeout: 5000, randomize: true };
const MAX_RETRY_AFTER_MS = 60_000;

/** A retry cannot mend the failures with these codes. */
const PERMANENT: [RegExp, string][] = [
  [/^ENOTFOUND$/, 'its host is unknown; check the address and the network'],
  [/CERT|^UNABLE_TO_/, "its host's certificate is not trusted; NODE_EXTRA_CA_CERTS can name your own"],
  [/^ERR_SSL_WRONG_VERSION/, 'its host does not speak HTTPS on that port; check the address'],
  [/^ERR_INVALID_URL$/, 'it is not a valid address; check it'],
];

/** A failure that may pass. Its message says what happened, and holds no address. */
export class TransientError extends Error {
  constructor(
    message: string,
    readonly retryAfterMs = 0,
  ) {
    super(message);
  }
}

export function statusText({ status }: Response): string {
  return `the server answered ${status} ${STATUS_CODES[status] ?? ''}`.trim();
}

/** Throws a `TransientError` if the server is busy or failing. */
export function checkStatus(response: Response): void {
  const { status, headers } = response;
  if (status < 500 && status !== 408 && status !== 429) return;
  const after = headers.get('retry-after') ?? '0';
  const wait = /^[\d.]+$/.test(after) ? 1000 * Number(after) : Date.parse(after) - Date.now();
  throw new TransientError(statusText(response), Math.min(MAX_RETRY_AFTER_MS, wait || 0));
}

/**
 * Tries again after any failure but a `MainlobeError`, a bounded number of times. An attempt is given up as
 * stalled unless it calls `keepAlive` now and then. If it throws, its signal ends the request that it made.
 */
export async function withRetries<T>(
  name: string,
  attempt: (signal: AbortSignal, keepAlive: () => void) => Promise<T>,
  cancel?: AbortSignal,
): Promise<T> {
  const [retries, patience] = [setting('MAINLOBE_RETRIES'), setting('MAINLOBE_STALL_SECONDS')];

  async function once(): Promise<T> {
    const controller = new AbortController();
    const abort = (): void => controller.abort();
    const stall = (): void => controller.abort(new TransientError(`the server stalled for ${patience} s`));
    const timer = setTimeout(stall, 1000 * patience);
    cancel?.addEventListener('abort', abort);
    try {
      return await attempt(controller.signal, () => timer.refresh());
    } catch (error) {
      abort();
      throw classify(name, error);
    } finally {
      clearTimeout(timer);
      cancel?.removeEventListener('abort', abort);
    }
  }

  async function shouldRetry({ error }: { error: Error }): Promise<boolean> {
    if (!(error instanceof TransientError)) return false;
    if (error.retryAfterMs > 0) await pause(error.retryAfterMs, undefined, { signal: cancel });
    return true;
  }

  return pRetry(once, { ...BACKOFF, retries, shouldRetry, signal: cancel }).catch((error) => {
    if (!(error instanceof TransientError)) throw error;
    const tries = retries === 0 ? '' : ` in ${retries + 1} tries`;
    throw new FileError(name, `cannot fetch it${tries}: ${error.message}; run again later`);
  });
}

/** The messages of `fetch` can quote a signed address, so only their codes are kept. */
function classify(name: string, error: unknown): Error {
  if (error instanceof MainlobeError || error instanceof TransientError) return error;
  const code = systemCode(error) ?? (error instanceof Error ? error.name : 'unknown');
  const permanent = PERMANENT.find(([pattern]) => pattern.test(code));
  if (permanent) return new FileError(name, `cannot fetch it: ${permanent[1]}`);
  if (code === 'ECONNREFUSED') return new TransientError('its host refused the connection');
  return new TransientError(`the connection failed (${code})`);
}
