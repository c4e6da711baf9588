/** The Earthdata token: the user's own, or one that a name and password buy when a host first asks for it. */
import { AccessError } from '../errors.js';
import { fitsHeader, send, textFields } from './exchange.js';
import { basicAuthorization, type Login, netrcLogin, netrcPath } from './netrc.node.js';
import { checkStatus } from './retry.node.js';
import { below, hostAndPort, isTrusted, LIST_IT, LOGIN_HOST, variable } from './services.node.js';

let bought: string | undefined;
/** Requests that run together share one. A refused one is kept, since more tries would lock the account. */
let purchase: { authorization: string; token: Promise<string> } | undefined;

export function currentToken(): string | undefined {
  const own = variable('EARTHDATA_TOKEN');
  if (own === undefined || fitsHeader(own)) return own ?? bought;
  throw new AccessError('EARTHDATA_TOKEN holds spaces or other characters that no token has; copy it again');
}

/** Gets a token from the login at `service`, after a host has refused `refused` or asked for one. */
export async function logIn(service: URL, refused: string | undefined, signal: AbortSignal): Promise<void> {
  if (variable('EARTHDATA_TOKEN') !== undefined) {
    throw new AccessError(
      `Earthdata refused EARTHDATA_TOKEN, which may have expired; make a new one at https://${LOGIN_HOST}, ` +
        'or unset it to log in by name and password',
    );
  }
  if (bought !== refused) return;
  const [login, origin] = findLogin(service);
  if (!isTrusted(service)) {
    throw new AccessError(
      `the login at ${hostAndPort(service)} is not Earthdata's own over HTTPS; ${LIST_IT}`,
    );
  }
  const authorization = basicAuthorization(login);
  if (purchase?.authorization !== authorization) {
    purchase = { authorization, token: buyToken(service, authorization, origin, signal) };
  }
  try {
    bought = await purchase.token;
    purchase = undefined;
  } catch (error) {
    if (!(error instanceof AccessError)) purchase = undefined;
    throw error;
  }
}

/** With where it was found. */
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

async function buyToken(
  service: URL,
  authorization: string,
  origin: string,
  signal: AbortSignal,
): Promise<string> {
  const headers = { Authorization: authorization, Accept: 'application/json' };
  const reply = await send(below(service, 'api/users/find_or_create_token'), { headers, signal }, 'POST');
  const { access_token: token } = await textFields(reply);
  if (reply.ok && token && fitsHeader(token)) return token;
  checkStatus(reply);
  throw new AccessError(
    reply.status === 401 || reply.status === 403
      ? `the Earthdata login refused the name and password in ${origin}; check them at ${service.origin}`
      : `the Earthdata login at ${service.origin} gave no token (status ${reply.status}); set EARTHDATA_TOKEN`,
  );
}
