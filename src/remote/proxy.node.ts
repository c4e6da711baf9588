/**
 * Sends requests through the proxy that `HTTPS_PROXY` or `HTTP_PROXY` names, which Node 20's `fetch` ignores.
 * The variables are read as curl reads them, since sites write them for curl. undici's own reader differs: it takes
 * `NO_PROXY=example.org` not to cover `data.example.org`, and knows no address ranges.
 */
import { BlockList, isIP } from 'node:net';
import { unescape as percentDecode } from 'node:querystring';
import type { Dispatcher } from 'undici';
import { AccessError, MainlobeError, messageOf, TransientError } from '../errors.js';
import { systemCode } from '../io/files.node.js';
import { hostAndPort, isWeb, setting, variable } from './environment.node.js';
import { basicAuthorization } from './login/netrc.node.js';

interface ProxyServer {
  /** It may hold a password, so messages show only its host. */
  url: URL;
  /** The environment variable that names it. */
  setBy: string;
}

type Request = { method: string; headers: Record<string, string>; redirect: 'manual'; signal: AbortSignal };

/** One agent for each proxy keeps its connections open. */
const agents = new Map<string, Dispatcher>();

/** The proxy that serves `target`, if there is one. */
export function proxyFor(target: URL): ProxyServer | undefined {
  const name = `${target.protocol.slice(0, -1)}_proxy`;
  const setBy = variable(name) ? name : name.toUpperCase();
  const text = variable(setBy);
  if (text === undefined || isExempt(target)) return undefined;
  const whole = /^\w+:\/\//.test(text) ? text : `http://${text}`;
  const url = URL.canParse(whole) ? new URL(whole) : undefined;
  // A bare / ? or # in a password ends the host early, and the name would then be taken for the host.
  if (url && isWeb(url) && !(url.pathname + url.search + url.hash).includes('@')) return { url, setBy };
  throw new AccessError(
    `${setBy} must be http://HOST:PORT or http://NAME:PASSWORD@HOST:PORT, with a password's special characters ` +
      'percent-encoded; SOCKS proxies are not supported',
  );
}

function isExempt(target: URL): boolean {
  const host = bareHost(target.hostname);
  const entries = (variable('no_proxy') ?? variable('NO_PROXY') ?? '').toLowerCase().split(/[\s,;]+/);
  return entries.some((entry) => {
    const [, name = entry, port] = /^([^:]+|\[.*\]):(\d+)$/.exec(entry) ?? [];
    if (port !== undefined && !hostAndPort(target).endsWith(`:${port}`)) return false;
    if (name === '*') return true;
    return isIP(host) ? isInRange(host, bareHost(name)) : `.${host}`.endsWith(`.${bareHost(name)}`);
  });
}

/** Drops an IPv6 address's brackets, a leading `*.` or `.`, and a trailing dot. */
function bareHost(name: string): string {
  return name.replace(/[[\]]|^\*?\.|\.$/g, '');
}

/** `range` is one address, or a range such as `10.0.0.0/8`. */
function isInRange(address: string, range: string): boolean {
  const [family, allBits] = isIP(address) === 4 ? (['ipv4', 32] as const) : (['ipv6', 128] as const);
  const [, start = '', bits = allBits] = /^([^/]+)(?:\/(\d+))?$/.exec(range) ?? [];
  if (isIP(start) !== isIP(address) || Number(bits) > allBits) return false;
  const list = new BlockList();
  list.addSubnet(start, Number(bits), family);
  return list.check(address, family);
}

export async function fetchThrough(proxy: ProxyServer, target: URL, request: Request): Promise<Response> {
  // Node's own `fetch` may be of another undici, which would not work with this one's agents.
  const undici = await import('undici');
  const dispatcher = agents.get(proxy.url.href) ?? createAgent(undici, proxy);
  agents.set(proxy.url.href, dispatcher);
  try {
    const reply = await undici.fetch(target, { ...request, dispatcher });
    return reply as unknown as Response;
  } catch (error) {
    const cause = error instanceof Error ? error.cause : undefined;
    if (cause instanceof MainlobeError || cause instanceof TransientError) throw cause;
    // Only a plain HTTP request fails outside a tunnel, and its one connection is to the proxy.
    if (target.protocol === 'https:' || request.signal.aborted) throw error;
    throw messageOf(cause).includes('(407)') ? refusal(proxy, 407) : unreachable(proxy, error);
  }
}

function createAgent(
  { ProxyAgent, Pool }: Pick<typeof import('undici'), 'ProxyAgent' | 'Pool'>,
  proxy: ProxyServer,
): Dispatcher {
  const { origin, username, password } = proxy.url;
  const login = { name: percentDecode(username), password: percentDecode(password) };
  return new ProxyAgent({
    uri: origin,
    token: username ? basicAuthorization(login) : undefined,
    // Most proxies open tunnels to port 443 alone, so plain HTTP is forwarded.
    proxyTunnel: false,
    // This tells the proxy's failures from the host's. undici would also reconnect for ever to one that hangs up.
    clientFactory(url, options) {
      const pool = new Pool(url, { ...options, headersTimeout: 1000 * setting('MAINLOBE_STALL_SECONDS') });
      const connect = pool.connect.bind(pool);
      return Object.assign(pool, {
        async connect(tunnel: Dispatcher.ConnectOptions): Promise<Dispatcher.ConnectData> {
          const opened = await connect(tunnel).catch((error) => Promise.reject(unreachable(proxy, error)));
          if (opened.statusCode === 200) return opened;
          opened.socket.on('error', () => {}).destroy();
          throw refusal(proxy, opened.statusCode, tunnel.path);
        },
      });
    },
  });
}

function refusal({ url, setBy }: ProxyServer, status: number, target?: string): Error {
  const proxy = `the proxy ${hostAndPort(url)}`;
  if (status === 407) {
    return new AccessError(
      url.username
        ? `${proxy} refused the name and password in ${setBy} (407); check them`
        : `${proxy} needs a login (407); set ${setBy} to http://NAME:PASSWORD@${url.host}`,
    );
  }
  return status >= 500 || status === 408 || status === 429
    ? new TransientError(`${proxy} did not reach ${target} (status ${status})`)
    : new AccessError(
        `${proxy} does not allow ${target} (status ${status}); ask your site to allow it, or list it in NO_PROXY`,
      );
}

function unreachable({ url, setBy }: ProxyServer, error: unknown): Error {
  const code = systemCode(error) ?? 'no answer';
  const line = `the proxy ${hostAndPort(url)} in ${setBy} cannot be reached (${code})`;
  if (/CERT|^UNABLE_TO_/.test(code))
    return new AccessError(`${line}; NODE_EXTRA_CA_CERTS can name its certificate`);
  return /^ENOTFOUND$|^ERR_SSL/.test(code) ? new AccessError(`${line}; check it`) : new TransientError(line);
}
