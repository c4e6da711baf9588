/** S3's refusals, from a stand-in. The journey's test signs for a real server. */
import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { objectUrl } from '../../src/remote/login/s3.node.js';
import { serve } from '../support/servers.js';
import { BUCKET, environmentFor, LENT_KEYS, startEarthdata, TOKEN } from './earthdata.js';

const OWN_KEYS = { AWS_ACCESS_KEY_ID: 'AKIAOWN', AWS_SECRET_ACCESS_KEY: 'own-secret' };
const set = (variables) => Object.entries(variables).map(([name, value]) => vi.stubEnv(name, value));
const refusal = (status, code, headers = {}) => [status, headers, `<Error><Code>${code}</Code></Error>`];
let [earthdata, s3, get, answers] = [];

beforeEach(async () => {
  answers = [];
  s3 = await serve(() => answers.shift() ?? [206]);
  earthdata = await startEarthdata();
  set({ ...environmentFor(earthdata), AWS_ENDPOINT_URL: s3.url, EARTHDATA_TOKEN: TOKEN });
  set({ MAINLOBE_EARTHDATA_HOSTS: `${earthdata.host},${s3.host}` });
  vi.resetModules();
  const { request } = await import('../../src/remote/fetch-range.node.js');
  get = async (bucket = BUCKET) =>
    (await request(`s3://${bucket}/g.h5`, { headers: {}, signal: AbortSignal.timeout(60_000) })).status;
});
afterEach(async () => {
  vi.useRealTimers();
  vi.unstubAllEnvs();
  await Promise.all([earthdata.close(), s3.close()]);
});

const signers = () =>
  s3.requests.map(({ headers }) => /=(\w+)\/\d+\/([\w-]+)/.exec(headers.authorization)?.slice(1).join());

test('temporary keys are borrowed once, and again before they expire or when they are refused', async () => {
  await Promise.all([get(), get(), get()]);
  expect(s3.requests[0].headers['x-amz-security-token']).toBe(LENT_KEYS.sessionToken);
  const start = Date.now();
  vi.useFakeTimers({ toFake: ['Date'] });
  for (const [minutes, borrowed] of [
    [40, 1],
    [55, 2],
  ]) {
    vi.setSystemTime(start + minutes * 60_000);
    expect([await get(), earthdata.count('s3credentials')]).toEqual([206, borrowed]);
  }
  answers = [refusal(400, 'ExpiredToken')];
  expect([await get(), earthdata.count('s3credentials')]).toEqual([206, 3]);
  expect(new Set(signers())).toEqual(new Set(['ASIALENT,us-west-2']));
});

test("the user's keys come first, and follow a bucket to its region", async () => {
  set({ ...OWN_KEYS, AWS_REGION: 'eu-west-1' });
  answers = [refusal(301, 'PermanentRedirect', { 'x-amz-bucket-region': 'ap-south-1' })];
  expect([await get('mine'), await get('mine')]).toEqual([206, 206]);
  expect(signers()).toEqual(['AKIAOWN,eu-west-1', 'AKIAOWN,ap-south-1', 'AKIAOWN,ap-south-1']);
  expect(earthdata.requests).toEqual([]);
});

test("an endpoint that is not listed gets none of Earthdata's keys", async () => {
  set({ MAINLOBE_EARTHDATA_HOSTS: earthdata.host });
  expect([await get(), signers(), earthdata.requests]).toEqual([206, [undefined], []]);
});

test.each([
  [/only from inside the AWS region us-west-2; elsewhere use/, {}, refusal(403, 'AccessDenied')],
  [/us-west-2, with Earthdata's keys/, OWN_KEYS, refusal(403, 'AccessDenied')],
  [
    /lies in the region eu-north-1; set AWS_REGION/,
    OWN_KEYS,
    refusal(301, 'X', { 'x-amz-bucket-region': 'eu-north-1' }),
  ],
  [/refused the keys \(ExpiredToken\); check AWS_/, OWN_KEYS, refusal(400, 'ExpiredToken')],
  [/refused Earthdata's temporary keys/, {}, refusal(403, 'InvalidAccessKeyId')],
  [/set its clock/, OWN_KEYS, refusal(403, 'RequestTimeTooSkewed')],
  [/needs keys; set AWS_ACCESS_KEY_ID/, { MAINLOBE_EARTHDATA_HOSTS: '' }, refusal(403, 'AccessDenied')],
  [/set both/, { AWS_ACCESS_KEY_ID: 'AKIAOWN' }, [206]],
  [/login is needed/, { EARTHDATA_TOKEN: '' }, [206]],
])('%s', async (message, variables, answer) => {
  set(variables);
  answers = Array(5).fill(answer);
  await expect(get()).rejects.toMatchObject({ name: 'AccessError', message: expect.stringMatching(message) });
});

test('a missing or forbidden object concerns that file alone', async () => {
  set(OWN_KEYS);
  answers = [refusal(404, 'NoSuchKey'), refusal(403, 'AccessDenied'), refusal(503, 'SlowDown')];
  expect([await get(), await get('mine'), await get()]).toEqual([404, 403, 503]);
});

test("Amazon's addresses", () => {
  expect(['b', 'b.c'].map((bucket) => objectUrl(bucket, 'a b/c+d?.h5', 'us-west-2').href)).toEqual([
    'https://b.s3.us-west-2.amazonaws.com/a%20b/c%2Bd%3F.h5',
    'https://s3.us-west-2.amazonaws.com/b.c/a%20b/c%2Bd%3F.h5',
  ]);
});
