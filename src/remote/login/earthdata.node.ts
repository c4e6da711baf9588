/**
 * Follows a GET through its redirects, and logs in when a host asks for that. Each host gets only its own credentials:
 * the Earthdata token, or a name and password from `.netrc` or the address.
 */
import { unescape as percentDecode } from 'node:querystring';
import { AccessError } from '../../errors.js';
import { isSigned } from '../../io/address.js';
import {
  below,
  HOW_TO_TRUST,
  hostAndPort,
  isHttpsIn,
  isListed,
  isTrusted,
  LOGIN_HOST,
  serviceUrl,
  urlVariable,
  variable,
} from '../environment.node.js';
import {
  checkStatus,
  fitsHeader,
  MAX_REDIRECTS,
  type RequestOptions,
  redirectOf,
  send,
  shortText,
  textFields,
  withoutBody,
} from '../http.node.js';
import { basicAuthorization, type Login, netrcLogin, netrcPath } from './netrc.node.js';

interface Arrival {
  reply: Response;
  /** Where the redirects ended, if there were any. */
  target?: URL;
}

export async function follow(address: URL, options: RequestOptions): Promise<Arrival> {
  let [url, hasLoggedIn] = [address, false];
  for (let hop = 0; ; hop++) {
    const token = tokenFor(url);
    const reply = await sendWithCredentials(url, options);
    const next = redirectOf(reply, url);
    const loginPage = next && isLoginPage(next) ? next : undefined;
    const isExplained = reply.status === 400 || reply.status === 403;
    const { error, resolution_url: termsPage } = isExplained ? await textFields(reply) : {};
    const isBadToken =
      isExplained &&
      (error === 'invalid_token' || /\binvalid_token\b/.test(reply.headers.get('www-authenticate') ?? ''));
    // Where a redirect has led to a store, a refusal means that its signature has expired.
    const needsLogin =
      (reply.status === 401 || isBadToken) && !isSigned(url) && (url === address || isTrusted(url));
    if (loginPage || needsLogin) {
      if (!isExplained) await shortText(reply);
      if (hasLoggedIn) throw new AccessError(`${url.host} refused the login; check the name and password`);
      await meetChallenge({ url, token, reply, loginPage }, options.signal);
      hasLoggedIn = true;
    } else if (next && hop < MAX_REDIRECTS) {
      await shortText(reply);
      url = next;
    } else if (termsPage && reply.status === 403) {
      throw new AccessError(
        `the archive's terms are not yet accepted; accept them at ${termsPage} and run again`,
      );
    } else {
      return { reply: isExplained ? withoutBody(reply) : reply, target: url === address ? undefined : url };
    }
  }
}

/** Sends one request, with the credentials that its host may have. */
export function sendWithCredentials(url: URL, { headers, signal }: RequestOptions): Promise<Response> {
  const authorization = authorizationFor(url);
  return send(new URL(url.origin + url.pathname + url.search), {
    signal,
    headers: { ...headers, ...(authorization && { Authorization: authorization }) },
  });
}

/** The servers of NASA's Precipitation Processing System, which has logins of its own. */
const PPS = 'pps.eosdis.nasa.gov';

/** Holds the authorization, by origin, of the hosts that have asked for a name and password of their own. */
const ownLogins = new Map<string, string>();

interface Challenge {
  /** This address was requested, with this token. */
  url: URL;
  token?: string;
  reply: Response;
  /** Where the reply redirects to, unless it is a 401. */
  loginPage?: URL;
}

function authorizationFor(url: URL): string | undefined {
  if (url.username) {
    return basicAuthorization({ name: percentDecode(url.username), password: percentDecode(url.password) });
  }
  // S3 refuses a request that is authorised in two ways.
  if (isSigned(url)) return undefined;
  const token = tokenFor(url);
  return ownLogins.get(url.origin) ?? (token && `Bearer ${token}`);
}

function tokenFor(url: URL): string | undefined {
  return isTrusted(url) ? currentToken() : undefined;
}

function isLoginPage({ hostname, pathname, searchParams }: URL): boolean {
  const isOauth = searchParams.has('client_id') && searchParams.has('redirect_uri');
  return isOauth || `.${hostname}`.endsWith(`.${LOGIN_HOST}`) || /\/(authorize|login)\/?$/.test(pathname);
}

/** Gets the credentials with which to ask again, or throws why there are none. */
async function meetChallenge(challenge: Challenge, signal: AbortSignal): Promise<void> {
  const { url, token, reply, loginPage } = challenge;
  if (url.username)
    throw new AccessError(`${url.host} refused the name and password in the address; check them`);
  const isBasic = /^basic\b/i.test(reply.headers.get('www-authenticate') ?? '');
  if (isHttpsIn(PPS, url) || (isBasic && isListed(url))) return useOwnLogin(url);
  if (!isTrusted(url)) {
    throw new AccessError(
      `${hostAndPort(url)} asks for a login, but credentials go only to Earthdata's own hosts over HTTPS; ${HOW_TO_TRUST}`,
    );
  }
  // A host says which login serves it by the page that it redirects to.
  const named = urlVariable('MAINLOBE_LOGIN_URL') ?? (loginPage && new URL(loginPage.origin));
  await logIn(named ?? serviceUrl('MAINLOBE_LOGIN_URL'), token, signal);
}

function useOwnLogin(url: URL): void {
  const login = netrcLogin(url.hostname);
  if (!login) {
    const entry = `machine ${url.hostname} login NAME password PASSWORD`;
    throw new AccessError(`${url.host} needs a login of its own; add "${entry}" to ${netrcPath()}`);
  }
  ownLogins.set(url.origin, basicAuthorization(login));
}

/** The token that a name and password were exchanged for. */
let issuedToken: string | undefined;
/** Requests that run together share one login. A refused login is kept, since more tries would lock the account. */
let pendingLogin: { authorization: string; token: Promise<string> } | undefined;

function currentToken(): string | undefined {
  const own = variable('EARTHDATA_TOKEN');
  if (own === undefined || fitsHeader(own)) return own ?? issuedToken;
  throw new AccessError('EARTHDATA_TOKEN holds spaces or other characters that no token has; copy it again');
}

/** Gets a token from the login at `service`, after a host has refused `refused` or asked for one. */
async function logIn(service: URL, refused: string | undefined, signal: AbortSignal): Promise<void> {
  if (variable('EARTHDATA_TOKEN') !== undefined) {
    throw new AccessError(
      `Earthdata refused EARTHDATA_TOKEN, which may have expired; make a new one at https://${LOGIN_HOST}, ` +
        'or unset it to log in by name and password',
    );
  }
  if (issuedToken !== refused) return;
  const [login, origin] = findLogin(service);
  if (!isTrusted(service)) {
    throw new AccessError(
      `the login at ${hostAndPort(service)} is not Earthdata's own over HTTPS; ${HOW_TO_TRUST}`,
    );
  }
  const authorization = basicAuthorization(login);
  if (pendingLogin?.authorization !== authorization) {
    pendingLogin = { authorization, token: requestToken(service, authorization, origin, signal) };
  }
  try {
    issuedToken = await pendingLogin.token;
    pendingLogin = undefined;
  } catch (error) {
    if (!(error instanceof AccessError)) pendingLogin = undefined;
    throw error;
  }
}

/** Gives the name and password, and where they were found. */
function findLogin({ hostname }: URL): [Login, string] {
  const [name, password] = [variable('EARTHDATA_USERNAME'), process.env.EARTHDATA_PASSWORD];
  if (name && password) return [{ name, password }, 'EARTHDATA_USERNAME and EARTHDATA_PASSWORD'];
  const kept = netrcLogin(hostname) ?? netrcLogin(LOGIN_HOST);
  if (kept) return [kept, netrcPath()];
  throw new AccessError(
    'an Earthdata login is needed; set EARTHDATA_TOKEN, or EARTHDATA_USERNAME and EARTHDATA_PASSWORD, ' +
      `or add "machine ${LOGIN_HOST} login NAME password PASSWORD" to ${netrcPath()}`,
  );
}

async function requestToken(
  service: URL,
  authorization: string,
  origin: string,
  signal: AbortSignal,
): Promise<string> {
  const headers = { Authorization: authorization, Accept: 'application/json' };
  const reply = await send(below(service, 'api/users/find_or_create_token'), { headers, signal }, 'POST');
  const { access_token: token, error } = await textFields(reply);
  if (reply.ok && token && fitsHeader(token)) return token;
  checkStatus(reply);
  throw new AccessError(
    reply.status === 401 || reply.status === 403 || error === 'invalid_credentials'
      ? `the Earthdata login refused the name and password in ${origin}; check them at ${service.origin}`
      : `the Earthdata login at ${service.origin} gave no token (status ${reply.status}); set EARTHDATA_TOKEN`,
  );
}
