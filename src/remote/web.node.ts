/** A GET over HTTP, through its redirects and its login. Each hop gets only the credentials that are its own. */
import { AccessError } from '../errors.js';
import { authorizationFor, isLoginPage, meetChallenge, tokenFor } from './credentials.node.js';
import { type Asking, send, shortText, textFields, withoutBody } from './exchange.js';
import { isMetadataHost, isTrusted, isWeb } from './services.node.js';
import { isSigned } from './signed.js';

const MAX_REDIRECTS = 10;
const REDIRECTS = [301, 302, 303, 307, 308];

export interface Arrival {
  reply: Response;
  /** Where the redirects ended, if there were any. */
  target?: URL;
}

export async function follow(address: URL, asking: Asking): Promise<Arrival> {
  let [url, hasLoggedIn] = [address, false];
  for (let hop = 0; ; hop++) {
    const token = tokenFor(url);
    const reply = await ask(url, asking);
    const next = redirectOf(reply, url);
    const loginPage = next && isLoginPage(next) ? next : undefined;
    // Where a redirect has led to a store, a 401 means that its signature has expired.
    const isUnauthorized = reply.status === 401 && !isSigned(url) && (url === address || isTrusted(url));
    if (loginPage || isUnauthorized) {
      await shortText(reply);
      if (hasLoggedIn) throw new AccessError(`${url.host} refused the login; check the name and password`);
      await meetChallenge({ url, token, reply, loginPage }, asking.signal);
      hasLoggedIn = true;
    } else if (next && hop < MAX_REDIRECTS) {
      await shortText(reply);
      url = next;
    } else {
      return { reply: await checkTerms(reply), target: url === address ? undefined : url };
    }
  }
}

/** One hop, with the credentials that its host may have. */
export function ask(url: URL, { headers, signal }: Asking): Promise<Response> {
  if (isMetadataHost(url)) {
    throw new AccessError(
      `${url.host} is a cloud's metadata address, which is never asked; check the address`,
    );
  }
  const authorization = authorizationFor(url);
  return send(new URL(url.origin + url.pathname + url.search), {
    signal,
    headers: { ...headers, ...(authorization && { Authorization: authorization }) },
  });
}

function redirectOf({ status, headers }: Response, from: URL): URL | undefined {
  const location = headers.get('location');
  if (!REDIRECTS.includes(status) || location === null || !URL.canParse(location, from)) return undefined;
  const next = new URL(location, from);
  if (next.origin === from.origin) Object.assign(next, { username: from.username, password: from.password });
  return isWeb(next) ? next : undefined;
}

async function checkTerms(reply: Response): Promise<Response> {
  if (reply.status !== 403) return reply;
  const { resolution_url: page } = await textFields(reply);
  if (!page) return withoutBody(reply);
  throw new AccessError(`the archive's terms are not yet accepted; accept them at ${page} and run again`);
}
