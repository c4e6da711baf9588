/** Which credentials a host gets, and what to do when it asks for some. */
import { unescape as percentDecode } from 'node:querystring';
import { AccessError } from '../errors.js';
import { currentToken, logIn } from './login.node.js';
import { basicAuthorization, netrcLogin, netrcPath } from './netrc.node.js';
import {
  hostAndPort,
  isHttpsIn,
  isListed,
  isTrusted,
  LIST_IT,
  LOGIN_HOST,
  serviceUrl,
  urlVariable,
} from './services.node.js';
import { isSigned } from './signed.js';

/** The servers of NASA's Precipitation Processing System, which has logins of its own. */
const PPS = 'pps.eosdis.nasa.gov';

/** By origin, for hosts that have asked for their own name and password. */
const ownLogins = new Map<string, string>();

export interface Challenge {
  /** What was asked for, and with which token. */
  url: URL;
  token?: string;
  reply: Response;
  /** Where the reply redirects to, unless it is a 401. */
  loginPage?: URL;
}

export function authorizationFor(url: URL): string | undefined {
  if (url.username) {
    return basicAuthorization({ name: percentDecode(url.username), password: percentDecode(url.password) });
  }
  // S3 refuses a request that is authorised in two ways.
  if (isSigned(url)) return undefined;
  const token = tokenFor(url);
  return ownLogins.get(url.origin) ?? (token && `Bearer ${token}`);
}

export function tokenFor(url: URL): string | undefined {
  return isTrusted(url) ? currentToken() : undefined;
}

export function isLoginPage({ hostname, pathname, searchParams }: URL): boolean {
  const isOauth = searchParams.has('client_id') && searchParams.has('redirect_uri');
  return isOauth || `.${hostname}`.endsWith(`.${LOGIN_HOST}`) || /\/(authorize|login)\/?$/.test(pathname);
}

/** Gets the credentials with which to ask again, or throws why there are none. */
export async function meetChallenge(challenge: Challenge, signal: AbortSignal): Promise<void> {
  const { url, token, reply, loginPage } = challenge;
  if (url.username)
    throw new AccessError(`${url.host} refused the name and password in the address; check them`);
  const isBasic = /^basic\b/i.test(reply.headers.get('www-authenticate') ?? '');
  if (isHttpsIn(PPS, url) || (isBasic && isListed(url))) return useOwnLogin(url);
  if (!isTrusted(url)) {
    throw new AccessError(
      `${hostAndPort(url)} asks for a login, but credentials go only to Earthdata's own hosts over HTTPS; ${LIST_IT}`,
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
