/** One request and its reply. No redirect is followed here, so no header goes where it was not sent. */
import { VERSION } from '../version.js';

const MAX_TEXT_CHARACTERS = 65_536;

export interface Asking {
  headers: Record<string, string>;
  signal: AbortSignal;
}

export function send(url: URL, { headers, signal }: Asking, method = 'GET'): Promise<Response> {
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

/** The start of a body that should be short. Reading it frees the connection. */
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

/** The members of a JSON object that hold text. None if the body is anything else. */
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

/** A reply to hand on once its body has been read. */
export function withoutBody({ status, statusText, headers }: Response): Response {
  return new Response(null, { status, statusText, headers });
}

/** `fetch` quotes a header that it cannot send, so a secret is checked before it becomes one. */
export function fitsHeader(secret: string): boolean {
  return /^[\x21-\x7e]+$/.test(secret);
}
