/** Signs and sends a GET of an `s3://` address, and explains its refusals. Keys come only from the environment or Earthdata. */
import { AwsV4Signer } from 'aws4fetch';
import { AccessError } from '../../errors.js';
import { below, isListed, serviceUrl, urlVariable, variable } from '../environment.node.js';
import {
  checkStatus,
  fitsHeader,
  isRefusal,
  type RequestOptions,
  send,
  shortText,
  textFields,
  withoutBody,
} from '../http.node.js';
import { follow } from './earthdata.node.js';

const EARTHDATA_REGION = 'us-west-2';
const REGION = /^[a-z0-9-]+$/;
const BAD_KEYS =
  /^(InvalidAccessKeyId|SignatureDoesNotMatch|ExpiredToken|InvalidToken|TokenRefreshRequired)$/;

/** Holds the region that S3 has named for each bucket. */
const regions = new Map<string, string>();
const signingKeys = new Map<string, ArrayBuffer>();

export async function requestObject(address: string, options: RequestOptions): Promise<Response> {
  const [, bucket, key] = /^s3:\/\/([\w.-]+)\/(.+)$/is.exec(address) ?? [];
  if (key === undefined) return new Response(null, { status: 404, statusText: 'Not s3://BUCKET/KEY' });
  const endpoint = urlVariable('AWS_ENDPOINT_URL_S3') ?? urlVariable('AWS_ENDPOINT_URL');
  // One more try each for a wrong region and for keys that ran out early.
  for (let [mayMove, mayRenew] = [true, true]; ; ) {
    const region = regionOf(bucket);
    const keys = await keysFor(bucket, endpoint, options.signal);
    const reply = await sendSigned(objectUrl(bucket, key, region, endpoint), region, keys, options);
    if (!isRefusal(reply)) return reply;
    const text = await shortText(reply);
    const element = (name: string): string => new RegExp(`<${name}>([\\w-]+)<`).exec(text)?.[1] ?? '';
    const [code, home] = [element('Code'), reply.headers.get('x-amz-bucket-region') ?? element('Region')];
    const isElsewhere =
      reply.status === 301 || (reply.status !== 403 && REGION.test(home) && home !== region);
    if (isElsewhere && mayMove && REGION.test(home)) {
      regions.set(bucket, home);
      mayMove = false;
    } else if (BAD_KEYS.test(code) && mayRenew && dropKeys(keys)) {
      mayRenew = false;
    } else {
      const reason = isElsewhere ? wrongRegion(bucket, home) : explain(bucket, reply.status, code, keys);
      if (reason) throw new AccessError(reason);
      return withoutBody(reply);
    }
  }
}

function regionOf(bucket: string): string {
  const region =
    regions.get(bucket) ??
    (isEarthdataBucket(bucket)
      ? EARTHDATA_REGION
      : (variable('AWS_REGION') ?? variable('AWS_DEFAULT_REGION')));
  if (region === undefined || REGION.test(region)) return region ?? 'us-east-1';
  throw new AccessError(`AWS_REGION must be a region such as ${EARTHDATA_REGION}, not ${region}`);
}

/** A key is taken letter by letter, as Amazon's own tools take it. */
export function objectUrl(bucket: string, key: string, region: string, endpoint?: URL): URL {
  const path = key.split('/').map(encodeURIComponent).join('/');
  // Amazon's certificates cover no bucket with a dot in its name.
  if (!endpoint && /^[a-z0-9-]+$/.test(bucket))
    return new URL(`https://${bucket}.s3.${region}.amazonaws.com/${path}`);
  return below(endpoint ?? new URL(`https://s3.${region}.amazonaws.com`), `${bucket}/${path}`);
}

async function sendSigned(
  url: URL,
  region: string,
  keys: Keys | undefined,
  options: RequestOptions,
): Promise<Response> {
  if (!keys) return send(url, options);
  const signer = new AwsV4Signer({ ...keys, url: url.href, service: 's3', region, cache: signingKeys });
  const headers = { ...options.headers };
  (await signer.sign()).headers.forEach((value, name) => {
    headers[name] = value;
  });
  return send(url, { ...options, headers });
}

function wrongRegion(bucket: string, home: string): string {
  const where = REGION.test(home) ? `the region ${home}` : 'another region';
  return `the bucket ${bucket} lies in ${where}; set AWS_REGION, and AWS_ENDPOINT_URL if you use it, to match`;
}

/** Explains a refusal of the user. Gives nothing if the refusal may concern this one file only. */
function explain(bucket: string, status: number, code: string, keys?: Keys): string | undefined {
  const isOwn = keys !== undefined && keys.renewAt === undefined;
  if (code === 'RequestTimeTooSkewed') return "S3 refuses this machine's time of day; set its clock";
  if (BAD_KEYS.test(code) && keys) {
    return isOwn
      ? `S3 refused the keys (${code}); check AWS_ACCESS_KEY_ID, AWS_SECRET_ACCESS_KEY and AWS_SESSION_TOKEN`
      : `S3 refused Earthdata's temporary keys (${code}); use the granules' https:// addresses`;
  }
  if (!keys && [400, 401, 403].includes(status)) {
    return `the bucket ${bucket} needs keys; set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY`;
  }
  if (status !== 403 || (isOwn && !isEarthdataBucket(bucket))) return undefined;
  return (
    `the bucket ${bucket} can be read only from inside the AWS region ${EARTHDATA_REGION}` +
    (isOwn ? ", with Earthdata's keys, which an Earthdata login gives once AWS's variables are unset" : '') +
    '; elsewhere use the https:// addresses that `mainlobe search` gives without --s3'
  );
}

const HOUR_MS = 3_600_000;
/** The share of their life after which temporary keys are renewed. */
const RENEWAL_SHARE = 0.8;

interface Keys {
  accessKeyId: string;
  secretAccessKey: string;
  sessionToken?: string;
  /** Earthdata's temporary keys are renewed at this time, in milliseconds since 1970. */
  renewAt?: number;
}

let temporaryKeys: Keys | undefined;
let pendingKeys: Promise<Keys> | undefined;

function isEarthdataBucket(bucket: string): boolean {
  return bucket.startsWith('gesdisc-cumulus-');
}

/** Gives nothing if the bucket is to be asked without keys. `endpoint` is the user's, in place of Amazon's. */
async function keysFor(
  bucket: string,
  endpoint: URL | undefined,
  signal: AbortSignal,
): Promise<Keys | undefined> {
  const own = ownKeys();
  const needsTemporaryKeys =
    isEarthdataBucket(bucket) || variable('MAINLOBE_S3_CREDENTIALS_URL') !== undefined;
  if (own || !needsTemporaryKeys || (endpoint && !isListed(endpoint))) return own;
  if (temporaryKeys && Date.now() < (temporaryKeys.renewAt ?? 0)) return temporaryKeys;
  pendingKeys ??= requestKeys(signal).finally(() => {
    pendingKeys = undefined;
  });
  temporaryKeys = await pendingKeys;
  return temporaryKeys;
}

/** Drops temporary keys that S3 has refused. Returns whether others can be had. */
function dropKeys(keys?: Keys): boolean {
  if (temporaryKeys === keys) temporaryKeys = undefined;
  return keys?.renewAt !== undefined;
}

function ownKeys(): Keys | undefined {
  const names = ['AWS_ACCESS_KEY_ID', 'AWS_SECRET_ACCESS_KEY', 'AWS_SESSION_TOKEN'];
  const [accessKeyId, secretAccessKey, sessionToken] = names.map(variable);
  if (!accessKeyId && !secretAccessKey) return undefined;
  if (!accessKeyId || !secretAccessKey)
    throw new AccessError(`set both ${names[0]} and ${names[1]}, or neither`);
  const unfit = [names[0], names[2]].find((name) => !fitsHeader(variable(name) ?? '-'));
  if (unfit)
    throw new AccessError(`${unfit} holds spaces or other characters that no key has; copy it again`);
  return { accessKeyId, secretAccessKey, sessionToken };
}

async function requestKeys(signal: AbortSignal): Promise<Keys> {
  const service = serviceUrl('MAINLOBE_S3_CREDENTIALS_URL');
  const { reply } = await follow(service, { headers: { Accept: 'application/json' }, signal });
  checkStatus(reply);
  const { accessKeyId = '', secretAccessKey, sessionToken, expiration = '' } = await textFields(reply);
  if (!reply.ok || !secretAccessKey || !fitsHeader(accessKeyId + (sessionToken ?? ''))) {
    throw new AccessError(
      `${service.host} gave no S3 keys (status ${reply.status}); use the granules' https:// addresses`,
    );
  }
  // The keys' life is measured by the service's clock, in case this machine's is off.
  const now = Date.parse(reply.headers.get('date') ?? '') || Date.now();
  const life = Date.parse(expiration.replace(' ', 'T').replace(/(?<=T[\d:.]+)$/, 'Z')) - now;
  const renewAt = Date.now() + RENEWAL_SHARE * (Number.isNaN(life) ? HOUR_MS : life);
  return { accessKeyId, secretAccessKey, sessionToken, renewAt };
}
