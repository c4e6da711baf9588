import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { isMetadataHost, isTrusted } from '../../src/remote/environment.node.js';
import { findLogin } from '../../src/remote/login/netrc.node.js';
import { scratchFolder } from '../support/command.js';
import { serve } from '../support/servers.js';
import { BASIC, environmentFor, NAME, PASSWORD, startEarthdata, TOKEN } from './earthdata.js';

const netrc = join(scratchFolder(), 'netrc');
const quoted = JSON.stringify(PASSWORD);
const byPassword = { EARTHDATA_USERNAME: NAME, EARTHDATA_PASSWORD: PASSWORD };
const set = (variables) => Object.entries(variables).map(([name, value]) => vi.stubEnv(name, value));
let [earthdata, store, other, get, signature] = [];

beforeEach(async () => {
  signature = 1;
  store = await serve((_, { searchParams }) =>
    searchParams.get('Signature') === `${signature}` ? [206, {}, 'bytes'] : [403, {}, 'expired'],
  );
  earthdata = await startEarthdata((path) => `${store.url}${path}?Signature=${signature}`);
  set({ ...environmentFor(earthdata), MAINLOBE_EARTHDATA_HOSTS: `mirror.invalid:8443, ${earthdata.host}` });
  // Tokens and signed addresses are kept by their modules.
  vi.resetModules();
  const { request } = await import('../../src/remote/fetch-range.node.js');
  get = async (address = `${earthdata.url}/g.h5`) => {
    const reply = await request(address, {
      headers: { Range: 'bytes=0-4' },
      signal: AbortSignal.timeout(60_000),
    });
    return [reply.status, await reply.text()];
  };
});
afterEach(async () => {
  vi.unstubAllEnvs();
  await Promise.all([earthdata, store, other].map((server) => server?.close()));
  other = undefined;
});

const authorizations = ({ requests }) => requests.map(({ headers }) => headers.authorization);

test.each([
  ['a token', { EARTHDATA_TOKEN: `${TOKEN}\n` }, 0],
  ['a name and password', byPassword, 1],
  ['the login that the host redirects to', { ...byPassword, MAINLOBE_LOGIN_URL: '' }, 1],
  ['.netrc', { NETRC: netrc }, 1],
])('%s logs in once, and nothing follows the redirect', async (_, variables, purchases) => {
  writeFileSync(netrc, `machine urs.earthdata.nasa.gov login ${NAME} password ${quoted}\n`);
  set(variables);
  expect(await Promise.all([get(), get(), get()])).toEqual(Array(3).fill([206, 'bytes']));
  expect(earthdata.count('find_or_create_token')).toBe(purchases);
  expect(authorizations(store)).toEqual(Array(3).fill(undefined));
  expect(store.requests[0].headers.range).toBe('bytes=0-4');
});

test('a signed address is used until it expires, and a bought token until it does', async () => {
  set(byPassword);
  await get();
  const asked = earthdata.requests.length;
  await get();
  expect(earthdata.requests).toHaveLength(asked);
  signature++;
  earthdata.state.token = 'newer';
  expect(await get()).toEqual([206, 'bytes']);
  expect(earthdata.count('find_or_create_token')).toBe(2);
});

test('a signed address that is dead on arrival is asked for again, but not for ever', async () => {
  let given = -1;
  other = await serve(() => [303, { Location: `${store.url}/g.h5?Signature=${++given}` }]);
  expect(await get(other.url)).toEqual([206, 'bytes']);
  signature = -1;
  expect([await get(other.url), given]).toEqual([[403, ''], 4]);
});

test('a failing login is a passing failure', async () => {
  set(byPassword);
  earthdata.state.loginFaults = 1;
  await expect(get()).rejects.toMatchObject({ name: 'Error', message: expect.stringContaining('502') });
  expect(await get()).toEqual([206, 'bytes']);
});

test.each([
  [{}, /login is needed; set EARTHDATA_TOKEN, or .* to \/nonexistent$/],
  [{ EARTHDATA_TOKEN: 'old-secret' }, /refused EARTHDATA_TOKEN, which may have expired/],
  [{ EARTHDATA_TOKEN: 'cut\nsecret' }, /EARTHDATA_TOKEN holds spaces/],
  [{ ...byPassword, EARTHDATA_PASSWORD: 'secret' }, /refused the name and password in EARTHDATA_USERNAME/],
  [{ ...byPassword, MAINLOBE_LOGIN_URL: 'secret' }, /MAINLOBE_LOGIN_URL must be an https/],
  [
    { EARTHDATA_TOKEN: TOKEN, terms: 'no' },
    /terms are not yet accepted; accept them at .*approve_app\?client_id=x/,
  ],
])(
  '%j is refused with the remedy, and a wrong password is tried once',
  async ({ terms, ...variables }, message) => {
    set(variables);
    earthdata.state.hasAccepted = !terms;
    for (const _ of [1, 2]) {
      const error = await get().catch((thrown) => thrown);
      expect(error).toMatchObject({ name: 'AccessError', message: expect.stringMatching(message) });
      expect(error.message).not.toContain('secret');
    }
    expect(earthdata.count('find_or_create_token')).toBeLessThan(2);
  },
);

test('a host that is not listed gets no token, and a login that is not listed no password', async () => {
  other = await startEarthdata();
  set({ EARTHDATA_TOKEN: TOKEN });
  await expect(get(`${other.url}/g.h5`)).rejects.toThrow(
    `${other.host} asks for a login, but credentials go only`,
  );
  set({ EARTHDATA_TOKEN: '', ...byPassword, MAINLOBE_LOGIN_URL: '' });
  earthdata.state.login = other.url;
  await expect(get()).rejects.toThrow(`the login at ${other.host} is not Earthdata's own`);
  expect(authorizations(other)).toEqual([undefined]);
});

test("a host's own name and password come from the address or .netrc, and stay with it", async () => {
  other = await serve(({ headers }) =>
    headers.authorization === BASIC
      ? [302, { Location: `${store.url}/g.h5?Signature=1` }]
      : [401, { 'WWW-Authenticate': 'Basic realm="files"' }],
  );
  const withLogin = (password) => `http://${NAME}:${encodeURIComponent(password)}@${other.host}/g.h5`;
  expect(await get(withLogin(PASSWORD))).toEqual([206, 'bytes']);
  await expect(get(withLogin('wrong'))).rejects.toThrow('refused the name and password in the address');
  set({ MAINLOBE_EARTHDATA_HOSTS: other.host });
  await expect(get(other.url)).rejects.toThrow('needs a login of its own; add "machine 127.0.0.1 login');
  writeFileSync(netrc, `machine 127.0.0.1 login ${NAME} password ${quoted}`);
  set({ NETRC: netrc });
  expect(await get(other.url)).toEqual([206, 'bytes']);
  expect(authorizations(store)).toEqual([undefined, undefined]);
});

test('redirects that never end are given up', async () => {
  other = await serve(() => [302, { Location: '/again' }]);
  expect((await get(other.url))[0]).toBe(302);
  expect(other.requests.length).toBeLessThan(40);
});

test("only Earthdata's hosts over HTTPS, and listed ones, are trusted", () => {
  set({ MAINLOBE_EARTHDATA_HOSTS: 'Mirror.invalid,plain.invalid:80 [::1]:81' });
  const trusted = [
    'https://data.gesdisc.earthdata.nasa.gov',
    'https://mirror.invalid',
    'http://plain.invalid',
    'http://[::1]:81',
  ];
  const others = [
    'http://data.gesdisc.earthdata.nasa.gov',
    'https://data.gesdisc.earthdata.nasa.gov:8443',
    'https://notearthdata.nasa.gov',
    'https://earthdata.nasa.gov.invalid',
    'http://mirror.invalid',
    'https://mirror.invalid:8443',
  ];
  expect([...trusted, ...others].filter((address) => isTrusted(new URL(address)))).toEqual(trusted);
});

test("a cloud's metadata address is known by its name alone", () => {
  const hosts = ['169.254.169.254', '0xa9fea9fe', '[::ffff:169.254.170.2]', 'metadata.google.internal'];
  const isKnown = (host) => isMetadataHost(new URL(`http://${host}`));
  expect([...hosts, 'metadata.invalid', '127.0.0.1'].filter(isKnown)).toEqual(hosts);
});

test.each([
  ['machine h login a password b#c', 'b#c'],
  ['machine h login a password #c', '#c'],
  ['# machine h login x password y\r\nmachine H\r\n\tpassword "b \\" c" # mine\r\n\tlogin a\r\n', 'b " c'],
  ['macdef init\nmachine h login x password y\n\nmachine h login a account z password machine', 'machine'],
  ['machine g login x password y machine h login a password default', 'default'],
  ['machine h login a\ndefault login x password y', undefined],
  ['machine g login x password two words\nmachine h login a password b', 'b'],
  ['machine h.g login x password y', undefined],
])('.netrc: %j', (text, password) => {
  expect(findLogin(text, 'h')).toEqual(password && { name: 'a', password });
});

test.each([400, 403])('invalid_token under %i is a refused login', async (status) => {
  earthdata.state.badTokenStatus = status;
  set({ EARTHDATA_TOKEN: 'old' });
  await expect(get()).rejects.toMatchObject({
    name: 'AccessError',
    message: expect.stringContaining('refused EARTHDATA_TOKEN'),
  });
  set({ EARTHDATA_TOKEN: '', ...byPassword });
  await get();
  signature++;
  earthdata.state.token = 'newer';
  expect(await get()).toEqual([206, 'bytes']);
});
