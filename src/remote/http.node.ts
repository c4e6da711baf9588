/** Sends HTTP requests, reads short replies, and retries the failures that may pass. */
import { STATUS_CODES } from 'node:http';
import { setTimeout as pause } from 'node:timers/promises';
import pRetry from 'p-retry';
import { AccessError, FileError, MainlobeError, TransientError } from '../errors.js';
import { systemCode } from '../io/files.node.js';
import { VERSION } from '../version.js';
import { isMetadataHost, isWeb, setting } from './environment.node.js';
import { fetchThrough, proxyFor } from './proxy.node.js';

export const MAX_REDIRECTS = 10;
const REDIRECTS = [301, 302, 303, 307, 308];
const MAX_TEXT_CHARACTERS = 65_536;

export interface RequestOptions {
  headers: Record<string, string>;
  signal: AbortSignal;
}

/** Every request is sent here. No redirect is followed, so no header reaches a host that it was not meant for. */
export async function send(url: URL, { headers, signal }: RequestOptions, method = 'GET'): Promise<Response> {
  if (isMetadataHost(url)) {
    throw new AccessError(
      `${url.host} is a cloud's metadata address, which is never asked; check the address`,
    );
  }
  const request = {
    method,
    signal,
    redirect: 'manual' as const,
    headers: { 'User-Agent': `mainlobe/${VERSION}`, ...headers },
  };
  const proxy = proxyFor(url);
  return proxy ? fetchThrough(proxy, url, request) : fetch(url, request);
}

/** Where a reply redirects to, if it does. A name and password in `from` are kept within its origin. */
export function redirectOf({ status, headers }: Response, from: URL): URL | undefined {
  const location = headers.get('location');
  if (!REDIRECTS.includes(status) || location === null || !URL.canParse(location, from)) return undefined;
  const next = new URL(location, from);
  if (next.origin === from.origin) Object.assign(next, { username: from.username, password: from.password });
  return isWeb(next) ? next : undefined;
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

interface RetryOptions {
  cancel?: AbortSignal;
  /** The server may work this long before its first byte, beyond the usual wait. */
  thinkingSeconds?: number;
}

/**
 * Tries again after any failure but a `MainlobeError`, a bounded number of times. An attempt is given up as
 * stalled unless it calls `keepAlive` now and then. If it throws, its signal ends the request that it made.
 */
export async function withRetries<T>(
  name: string,
  attempt: (signal: AbortSignal, keepAlive: () => void) => Promise<T>,
  { cancel, thinkingSeconds = 0 }: RetryOptions = {},
): Promise<T> {
  const [retries, patience] = [setting('MAINLOBE_RETRIES'), setting('MAINLOBE_STALL_SECONDS')];
  // A server that never answers is waited for three times at most, since each wait takes minutes.
  const maxRetryTime = thinkingSeconds > 0 ? 3000 * thinkingSeconds : Number.POSITIVE_INFINITY;
  let tries = 0;

  async function once(): Promise<T> {
    tries++;
    const controller = new AbortController();
    const abort = (): void => controller.abort();
    const giveUpAfter = (seconds: number): NodeJS.Timeout =>
      setTimeout(
        () => controller.abort(new TransientError(`the server stalled for ${seconds} s`)),
        1000 * seconds,
      );
    let timer = giveUpAfter(thinkingSeconds + patience);
    const keepAlive = (): void => {
      clearTimeout(timer);
      timer = giveUpAfter(patience);
    };
    cancel?.addEventListener('abort', abort);
    try {
      return await attempt(controller.signal, keepAlive);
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

  return pRetry(once, { ...BACKOFF, retries, maxRetryTime, shouldRetry, signal: cancel }).catch((error) => {
    if (!(error instanceof TransientError)) throw error;
    const count = tries === 1 ? '' : ` in ${tries} tries`;
    throw new FileError(name, `cannot fetch it${count}: ${error.message}; run again later`);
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
