import { setTimeout as sleep } from 'node:timers/promises';
import { afterEach, expect, onTestFinished, test, vi } from 'vitest';
import { padded } from '../../src/remote/search/orbits.node.js';
import { parseRecords } from '../jobs/support.js';
import { startMainlobe } from '../support/command.js';
import { BUCKET, catalogueItem, environmentFor, granuleName, startCatalogue, TOKEN } from './earthdata.js';

const DATA = 'https://data.invalid';
const ITEMS = [[1], [2, '08A'], [2], [3, '07B'], [3], [4, '08A'], [4, '08B']].map((each) =>
  catalogueItem(DATA, ...each),
);
const lines = (prefix, ...granules) =>
  granules.map((each) => `${prefix}${BUCKET}/${granuleName(...each)}\n`).join('');
const NEWEST = [[1], [2], [3, '07B'], [4, '08B']];
let catalogue = null;
afterEach(() => catalogue?.close().then(() => (catalogue = null)));

async function search(args, tamper, items = ITEMS) {
  catalogue = await startCatalogue(items, tamper);
  const login = { EARTHDATA_TOKEN: TOKEN, MAINLOBE_EARTHDATA_HOSTS: catalogue.host };
  const env = { ...process.env, ...environmentFor(catalogue), ...login, MAINLOBE_RETRIES: '2' };
  return startMainlobe(['search', '--product', '2adpr', ...args], { env }).ended;
}

test('pages to the end, and lists each orbit once in the newest version that has been seen, if it has one', async () => {
  const result = await search(['--bbox', '-10,-1,-8,1', '--time', '2020-12-01/2021-03-01']);
  expect(result).toMatchObject({
    status: 0,
    stdout: lines(`${DATA}/`, ...NEWEST),
    stderr: '4 granules, 3.4 GB in all\n',
  });
  const [{ url, headers }] = catalogue.requests;
  expect(Object.fromEntries(url.searchParams)).toMatchObject({
    short_name: 'GPM_2ADPR',
    bounding_box: '-11.262,-2.261,-6.738,2.261',
    temporal: '2020-12-01T00:00:00Z,2021-03-01T00:00:00Z',
  });
  expect([headers['client-id'], headers.authorization, catalogue.requests.length]).toEqual([
    'mainlobe',
    undefined,
    4,
  ]);
});

test.each([
  ['7', [[1], [2], [3, '07B']]],
  [
    '8',
    [
      [2, '08A'],
      [4, '08B'],
    ],
  ],
  ['V07B', [[3, '07B']]],
  ['06', []],
])('--version %s --s3', async (version, granules) => {
  expect(await search(['--version', version, '--s3'])).toMatchObject({
    status: 0,
    stdout: lines('s3://', ...granules),
  });
});

test('--json', async () => {
  const [record] = parseRecords((await search(['--json'])).stdout);
  expect(record).toEqual({
    address: lines(`${DATA}/`, [1]).trim(),
    name: granuleName(1),
    product: 'GPM_2ADPR',
    version: '07A',
    orbit: 1,
    start: '2020-09-13T13:59:10.000Z',
    end: '2020-09-13T15:31:40.000Z',
    bytes: 820 * 2 ** 20,
  });
});

test('a busy catalogue, a cut answer and a search that timed out are tried again', async () => {
  const faults = [
    [429, { 'Retry-After': '0' }],
    [200, {}, '{"items": ['],
    undefined,
    [200, { 'CMR-Time-Out': 'true' }],
    [502],
  ];
  expect((await search([], (reply) => faults.shift() ?? reply)).stdout).toBe(lines(`${DATA}/`, ...NEWEST));
});

test.each([
  [
    /timed out with only some/,
    ([status, headers, body]) => [status, { ...headers, 'CMR-Timed-Out': 'true' }, body],
  ],
  [/only 4 of 7 granules/, ([status, , body]) => [status, {}, body]],
  [/only 2 of 7 granules/, ([status, headers]) => [status, headers, { items: ITEMS.slice(0, 2) }]],
  [
    /400 Bad Request; West must be within/,
    () => [400, {}, { errors: ['West must be within [-180.0] and [180.0]'] }],
  ],
  [/no list of granules/, () => [200, {}, '<html>']],
])('a partial answer prints nothing: %s', async (message, tamper) => {
  const { status, stdout, stderr } = await search([], (reply, first) =>
    first === 2 ? tamper(reply) : reply,
  );
  expect([status, stdout, stderr.split('\n')]).toEqual([1, '', [expect.stringMatching(message), '']]);
});

test('a granule with no address is not left out in silence', async () => {
  const item = catalogueItem(DATA, 9);
  item.umm.RelatedUrls.splice(1, 1);
  const { status, stdout, stderr } = await search(['--s3'], undefined, [ITEMS[0], item]);
  expect([status, stdout, stderr]).toEqual([1, '', expect.stringContaining('no s3:// address for 1 of 2')]);
});

test.each([
  ['--product', '2A25'],
  ['--bbox', '1,2,3'],
  ['--version', 'new'],
])('%s %s is wrong usage', async (...args) => {
  expect([(await search(args)).status, catalogue.requests]).toEqual([2, []]);
});

test('the padding grows with the latitude, and goes round 180 degrees', () => {
  expect(padded([179.5, 58.739, 179.9, 58.739])).toEqual([176.977, 57.478, -177.577, 60]);
  expect(padded([-179, -90, 179, 0])).toEqual([-180, -90, 180, 1.261]);
});

test('the catalogue may think for longer than a server may stall', async () => {
  vi.stubEnv('MAINLOBE_STALL_SECONDS', '0.3');
  onTestFinished(() => vi.unstubAllEnvs());
  const { status } = await search([], (reply) => sleep(1000, reply), [ITEMS[0]]);
  expect([status, catalogue.requests.length]).toEqual([0, 1]);
});
