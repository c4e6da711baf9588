/** The keys that sign a request to S3. They come from the environment or from Earthdata, and from nowhere else. */
import { AccessError } from '../errors.js';
import { fitsHeader, textFields } from './exchange.js';
import { checkStatus } from './retry.node.js';
import { isListed, serviceUrl, variable } from './services.node.js';
import { follow } from './web.node.js';

const HOUR_MS = 3_600_000;
/** The share of their life after which temporary keys are renewed. */
const RENEWAL_SHARE = 0.8;

export interface Keys {
  accessKeyId: string;
  secretAccessKey: string;
  sessionToken?: string;
  /** Of Earthdata's temporary keys, in milliseconds since 1970. */
  renewAt?: number;
}

let lent: Keys | undefined;
let borrowing: Promise<Keys> | undefined;

export function isEarthdataBucket(bucket: string): boolean {
  return bucket.startsWith('gesdisc-cumulus-');
}

/** Nothing if the bucket is to be asked without keys. `endpoint` is the user's, in place of Amazon's. */
export async function keysFor(
  bucket: string,
  endpoint: URL | undefined,
  signal: AbortSignal,
): Promise<Keys | undefined> {
  const own = ownKeys();
  const isLent = isEarthdataBucket(bucket) || variable('MAINLOBE_S3_CREDENTIALS_URL') !== undefined;
  if (own || !isLent || (endpoint && !isListed(endpoint))) return own;
  if (lent && Date.now() < (lent.renewAt ?? 0)) return lent;
  borrowing ??= borrowKeys(signal).finally(() => {
    borrowing = undefined;
  });
  lent = await borrowing;
  return lent;
}

/** Drops temporary keys that S3 has refused. Returns whether others can be had. */
export function giveBack(keys?: Keys): boolean {
  if (lent === keys) lent = undefined;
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

async function borrowKeys(signal: AbortSignal): Promise<Keys> {
  const service = serviceUrl('MAINLOBE_S3_CREDENTIALS_URL');
  const { reply } = await follow(service, { headers: { Accept: 'application/json' }, signal });
  checkStatus(reply);
  const { accessKeyId = '', secretAccessKey, sessionToken, expiration = '' } = await textFields(reply);
  if (!reply.ok || !secretAccessKey || !fitsHeader(accessKeyId + (sessionToken ?? ''))) {
    throw new AccessError(
      `${service.host} gave no S3 keys (status ${reply.status}); use the granules' https:// addresses`,
    );
  }
  // By the service's clock, in case this machine's is off.
  const now = Date.parse(reply.headers.get('date') ?? '') || Date.now();
  const life = Date.parse(expiration.replace(' ', 'T').replace(/(?<=T[\d:.]+)$/, 'Z')) - now;
  const renewAt = Date.now() + RENEWAL_SHARE * (Number.isNaN(life) ? HOUR_MS : life);
  return { accessKeyId, secretAccessKey, sessionToken, renewAt };
}
