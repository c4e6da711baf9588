/** A GET over HTTP, through its redirects and its login. Each hop gets only the credentials that are its own. */
import { unescape as percentDecode } from 'node:querystring';
import { AccessError } from '../errors.js';
import { type Asking, send, shortText, textFields, withoutBody } from './exchange.js';
import { currentToken, logIn } from './login.node.js';
import { basicAuthorization, netrcLogin, netrcPath } from './netrc.node.js';
import {
  hostAndPort,
  isHttpsIn,
  isListed,
  isTrusted,
  isWeb,
  LIST_IT,
  LOGIN_HOST,
  serviceUrl,
  urlVariable,
} from './services.node.js';
import { isSigned } from './signed.js';

const MAX_REDIRECTS = 10;
const REDIRECTS = [301, 302, 303, 307, 308];
/** Where clouds keep a machine's own keys. */
const METADATA_HOST = /^(169\.254\.|\[::ffff:a9fe:|\[fe80:|\[fd00:ec2:|metadata(\.google\.internal)?\.?$)/;
/** The processing system's servers, which have logins of their own. */
const PPS = 'pps.eosdis.nasa.gov';

/** By origin, for hosts that have asked for their own name and password. */
const basicLogins = new Map<string, string>();

export interface Arrival {
  reply: Response;
  /** Where the redirects ended, if there were any. */
  target?: URL;
}

export async function follow(address: URL, asking: Asking): Promise<Arrival> {
  let [url, hasLoggedIn] = [address, false];
  for (let hop = 0; ; hop++) {
    const token = isTrusted(url) ? currentToken() : undefined;
    const reply = await ask(url, asking);
    const next = redirectOf(reply, url);
    const loginPage = next && isLoginPage(next) ? next : undefined;
    if (next && !loginPage && hop < MAX_REDIRECTS) {
      await shortText(reply);
      url = next;
    } else if (loginPage || (reply.status === 401 && !isSigned(url))) {
      await shortText(reply);
      if (hasLoggedIn) throw new AccessError(`${url.host} refused the login; check the name and password`);
      if (!loginPage && wantsOwnLogin(url, reply)) useOwnLogin(url);
      else if (!isTrusted(url)) throw untrusted(url);
      else await logIn(loginService(loginPage), token, asking.signal);
      hasLoggedIn = true;
    } else {
      const isForbidden = reply.status === 403 && isTrusted(url);
      return {
        reply: isForbidden ? await checkTerms(reply) : reply,
        target: url === address ? undefined : url,
      };
    }
  }
}

/** One hop, with the credentials that its host may have. */
export function ask(url: URL, { headers, signal }: Asking): Promise<Response> {
  if (METADATA_HOST.test(url.hostname)) {
    throw new AccessError(
      `${url.host} is a cloud's metadata address, which is never asked; check the address`,
    );
  }
  const authorization = authorizationFor(url);
  const bare = new URL(url.origin + url.pathname + url.search);
  return send(bare, {
    signal,
    headers: { ...headers, ...(authorization && { Authorization: authorization }) },
  });
}

function authorizationFor(url: URL): string | undefined {
  if (url.username) {
    const [name, password] = [url.username, url.password].map((part) => percentDecode(part));
    return basicAuthorization({ name, password });
  }
  // S3 refuses a request that is authorised in two ways.
  if (isSigned(url)) return undefined;
  const token = isTrusted(url) ? currentToken() : undefined;
  return basicLogins.get(url.origin) ?? (token && `Bearer ${token}`);
}

function redirectOf({ status, headers }: Response, from: URL): URL | undefined {
  const location = headers.get('location');
  if (!REDIRECTS.includes(status) || location === null || !URL.canParse(location, from)) return undefined;
  const next = new URL(location, from);
  if (next.origin === from.origin) Object.assign(next, { username: from.username, password: from.password });
  return isWeb(next) ? next : undefined;
}

function isLoginPage({ hostname, pathname }: URL): boolean {
  return `.${hostname}`.endsWith(`.${LOGIN_HOST}`) || /\/(oauth\/authorize|login)\/?$/.test(pathname);
}

/** A host says which login serves it by the page that it redirects to. */
function loginService(page?: URL): URL {
  return (
    urlVariable('MAINLOBE_LOGIN_URL') ?? (page ? new URL(page.origin) : serviceUrl('MAINLOBE_LOGIN_URL'))
  );
}

function wantsOwnLogin(url: URL, { headers }: Response): boolean {
  const isBasic = /^basic\b/i.test(headers.get('www-authenticate') ?? '');
  return url.username !== '' || isHttpsIn(PPS, url) || (isBasic && isListed(url));
}

function useOwnLogin(url: URL): void {
  if (url.username)
    throw new AccessError(`${url.host} refused the name and password in the address; check them`);
  const login = netrcLogin(url.hostname);
  if (!login) {
    const entry = `machine ${url.hostname} login NAME password PASSWORD`;
    throw new AccessError(`${url.host} needs a login of its own; add "${entry}" to ${netrcPath()}`);
  }
  basicLogins.set(url.origin, basicAuthorization(login));
}

function untrusted(url: URL): AccessError {
  return new AccessError(
    `${hostAndPort(url)} asks for a login, but credentials go only to Earthdata's own hosts over HTTPS; ${LIST_IT}`,
  );
}

async function checkTerms(reply: Response): Promise<Response> {
  const { resolution_url: page } = await textFields(reply);
  if (page)
    throw new AccessError(`the archive's terms are not yet accepted; accept them at ${page} and run again`);
  return withoutBody(reply);
}
