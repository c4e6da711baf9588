/** Every host here is on loopback, and the proxy connects to no other. */
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer, request } from 'node:http';
import { createServer as createTlsServer } from 'node:https';
import { connect } from 'node:net';
import { join } from 'node:path';
import { afterEach, beforeAll, expect, onTestFinished, test, vi } from 'vitest';
import { proxyFor } from '../../src/remote/proxy.node.js';
import { simulate, startRun } from '../jobs/support.js';
import { run, scratchFolder, startMainlobe } from '../support/command.js';
import { freePort, serve } from '../support/servers.js';
import {
  catalogueItem,
  environmentFor,
  NAME,
  PASSWORD,
  startCatalogue,
  startEarthdata,
} from './earthdata.js';

const scratch = scratchFolder();
const at = (name) => join(scratch, name);
const LOGIN = 'me:top%23secret';
beforeAll(() => {
  simulate(at('g.h5'));
  const subject = ['-subj', '/CN=127.0.0.1', '-addext', 'subjectAltName=IP:127.0.0.1'];
  const files = ['-keyout', at('key.pem'), '-out', at('certificate.pem')];
  run('openssl', ['req', '-x509', '-newkey', 'ed25519', '-nodes', '-days', '2', ...subject, ...files]);
});
afterEach(() => vi.unstubAllEnvs());

async function listen(server) {
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => server.close().closeAllConnections());
  return server.address().port;
}

async function started(starting) {
  const server = await starting;
  onTestFinished(server.close);
  return server;
}

/** `refusal` is the status that it gives to everything, or 'hang up'. */
async function startProxy(refusal) {
  const seen = [];
  const verdict = ({ headers }) =>
    refusal ?? (headers['proxy-authorization'] === `Basic ${btoa('me:top#secret')}` ? 200 : 407);
  const server = createServer((asked, response) => {
    const { port, pathname, search } = new URL(asked.url);
    seen.push(`${asked.method} ${pathname}`);
    if (verdict(asked) !== 200) return response.writeHead(verdict(asked)).end();
    const { 'proxy-authorization': _, ...headers } = asked.headers;
    const onward = { host: '127.0.0.1', port, path: pathname + search, method: asked.method, headers };
    asked.pipe(request(onward, (reply) => reply.pipe(response.writeHead(reply.statusCode, reply.headers))));
  }).on('connect', (asked, socket) => {
    seen.push(`CONNECT ${asked.url}`);
    socket.on('error', () => {});
    if (refusal === 'hang up') return socket.end();
    if (verdict(asked) !== 200) return socket.end(`HTTP/1.1 ${verdict(asked)} No\r\n\r\n`);
    socket.write('HTTP/1.1 200 OK\r\n\r\n');
    const onward = connect(asked.url.split(':')[1], '127.0.0.1').on('error', () => {});
    socket.pipe(onward).pipe(socket);
  });
  return { host: `127.0.0.1:${await listen(server)}`, seen };
}

test('the catalogue, the login, the redirect and the ranges all pass through the proxy', async () => {
  const tls = { key: readFileSync(at('key.pem')), cert: readFileSync(at('certificate.pem')) };
  const store = await listen(createTlsServer(tls, (_, response) => response.end(readFileSync(at('g.h5')))));
  const earthdata = await started(startEarthdata((path) => `https://127.0.0.1:${store}${path}?Signature=1`));
  const catalogue = await started(startCatalogue([catalogueItem(earthdata.url, 1)]));
  const moved = await started(
    serve((_, url) => [302, { Location: catalogue.url + url.pathname + url.search }]),
  );
  const [plain, secure] = [await startProxy(), await startProxy()];
  const env = {
    ...process.env,
    ...environmentFor(earthdata),
    MAINLOBE_CMR_URL: moved.url,
    MAINLOBE_EARTHDATA_HOSTS: earthdata.host,
    EARTHDATA_USERNAME: NAME,
    EARTHDATA_PASSWORD: PASSWORD,
    NODE_EXTRA_CA_CERTS: at('certificate.pem'),
    http_proxy: `${LOGIN}@${plain.host}`,
    HTTPS_PROXY: `http://${LOGIN}@${secure.host}/`,
  };
  const found = await startMainlobe(['search', '--product', '2ADPR'], { env }).ended;
  expect(found.stderr).toBe('1 granule, 859.8 MB in all\n');
  const result = await startRun([found.stdout.trim(), '-o', at('out')], { env }).ended;
  expect([result.errors, result.done.length]).toEqual([[], 1]);
  const direct = [moved, catalogue, earthdata].flatMap(({ requests }) => requests);
  expect(plain.seen).toHaveLength(direct.length);
  expect(plain.seen).toContain('POST /api/users/find_or_create_token');
  expect(secure.seen).toContain(`CONNECT 127.0.0.1:${store}`);

  plain.seen.length = 0;
  await startMainlobe(['search', '--product', '2ADPR'], { env: { ...env, NO_PROXY: moved.host } }).ended;
  expect(plain.seen).toEqual(['GET /search/granules.umm_json']);
});

test.each([
  ['https', 407, /refused the name and password in HTTPS_PROXY/],
  ['http', 407, /refused the name and password in HTTP_PROXY/],
  ['https', 403, /does not allow 127.0.0.1:\d+ .*NO_PROXY/],
  ['https', 503, /in 2 tries: the proxy .* did not reach/],
  ['https', 'hang up', /in 2 tries: the proxy .* cannot be reached/],
  ['http', 'absent', /the proxy .* cannot be reached \(ECONNREFUSED/],
])('%s, and a proxy that answers %s: one line, with no password', async (scheme, refusal, message) => {
  const host = refusal === 'absent' ? `127.0.0.1:${await freePort()}` : (await startProxy(refusal)).host;
  const env = {
    ...process.env,
    MAINLOBE_CMR_URL: `${scheme}://127.0.0.1:${await freePort()}`,
    MAINLOBE_RETRIES: '1',
    [`${scheme.toUpperCase()}_PROXY`]: `http://${LOGIN}@${host}`,
  };
  const { status, stderr } = await startMainlobe(['search', '--product', '2ADPR'], { env }).ended;
  expect([status, stderr.split('\n')]).toEqual([1, [expect.stringMatching(message), '']]);
  expect(stderr).not.toContain('secret');
});

test.each([
  ['*', 'https://a.invalid', true],
  ['localhost, Site.Invalid', 'https://data.site.invalid', true],
  ['.site.invalid', 'https://site.invalid', true],
  ['*.site.invalid', 'https://data.site.invalid', true],
  ['site.invalid,', 'https://offsite.invalid', false],
  ['site.invalid:443', 'https://site.invalid', true],
  ['site.invalid:8443', 'https://site.invalid', false],
  ['127.0.0.0/8', 'https://127.1.2.3', true],
  ['0.1,127.0.0.0/99', 'https://127.0.0.1', false],
  ['::1', 'https://[::1]:8443', true],
])('NO_PROXY=%s and %s', (list, address, isDirect) => {
  vi.stubEnv('HTTPS_PROXY', '127.0.0.1:3128');
  vi.stubEnv('NO_PROXY', list);
  expect(proxyFor(new URL(address)) === undefined).toBe(isDirect);
});

test.each([
  'socks5://me:secret@127.0.0.1:1',
  'http://me:12#secret@127.0.0.1:1',
  'http://me:secret/@127.0.0.1',
])('%s is refused without being shown', (proxy) => {
  vi.stubEnv('HTTPS_PROXY', proxy);
  expect(() => proxyFor(new URL('https://127.0.0.1'))).toThrow(/^HTTPS_PROXY must be (?!.*secret)/);
});
