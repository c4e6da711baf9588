/** Reads the network's settings from the environment: NASA's addresses, the limits, and which hosts may see credentials. */
import { AccessError, UsageError } from '../errors.js';

const SERVICES = {
  MAINLOBE_CMR_URL: 'https://cmr.earthdata.nasa.gov',
  MAINLOBE_LOGIN_URL: 'https://urs.earthdata.nasa.gov',
  MAINLOBE_S3_CREDENTIALS_URL: 'https://data.gesdisc.earthdata.nasa.gov/s3credentials',
};

const LIMITS = {
  /** Other clients of the archive use 3 to 8. */
  MAINLOBE_CONNECTIONS: { usual: 8, least: 1, most: 32, isWhole: true },
  MAINLOBE_RETRIES: { usual: 8, least: 0, most: 100, isWhole: true },
  MAINLOBE_STALL_SECONDS: { usual: 20, least: 0.1, most: 300, isWhole: false },
};

/** `.netrc` files keep an Earthdata login under this name. */
export const LOGIN_HOST = new URL(SERVICES.MAINLOBE_LOGIN_URL).hostname;
export const HOW_TO_TRUST = 'if you trust it, list its host:port in MAINLOBE_EARTHDATA_HOSTS';

/** Reads an environment variable. One that is empty counts as unset. */
export function variable(name: string): string | undefined {
  return process.env[name]?.trim() || undefined;
}

/** The address that a variable holds, if it is set. */
export function urlVariable(name: string): URL | undefined {
  const text = variable(name);
  if (text === undefined) return undefined;
  const url = URL.canParse(text) ? new URL(text) : undefined;
  if (url && isWeb(url) && !url.username && !url.password) return url;
  throw new AccessError(`${name} must be an https:// or http:// address, with no name or password in it`);
}

export function serviceUrl(name: keyof typeof SERVICES): URL {
  return urlVariable(name) ?? new URL(SERVICES[name]);
}

/** Appends `path` to the path of `base`. */
export function below(base: URL, path: string): URL {
  return new URL(`${base.origin}${base.pathname.replace(/\/+$/, '')}/${path}`);
}

export function isWeb({ protocol }: URL): boolean {
  return protocol === 'https:' || protocol === 'http:';
}

export function hostAndPort({ hostname, port, protocol }: URL): string {
  return `${hostname}:${port || (protocol === 'https:' ? 443 : 80)}`;
}

/** A host that is listed without a port is trusted over HTTPS alone. */
export function isListed(url: URL): boolean {
  const entries = (variable('MAINLOBE_EARTHDATA_HOSTS') ?? '').toLowerCase().split(/[\s,]+/);
  return entries.includes(hostAndPort(url)) || (url.protocol === 'https:' && entries.includes(url.host));
}

/** Clouds serve a machine's own keys at these addresses. */
export function isMetadataHost({ hostname }: URL): boolean {
  return /^(169\.254\.\d+\.\d+$|\[::ffff:a9fe:|\[fe80:|\[fd00:ec2:|metadata(\.google\.internal)?\.?$)/.test(
    hostname,
  );
}

export function isHttpsIn(domain: string, { protocol, hostname, port }: URL): boolean {
  return protocol === 'https:' && port === '' && `.${hostname}`.endsWith(`.${domain}`);
}

/** Whether the Earthdata token, or the name and password, may go there. */
export function isTrusted(url: URL): boolean {
  return isHttpsIn('earthdata.nasa.gov', url) || isListed(url);
}

/** A number that the environment may set. */
export function setting(name: keyof typeof LIMITS): number {
  const { usual, least, most, isWhole } = LIMITS[name];
  const text = variable(name);
  const value = text ? Number(text) : usual;
  if (value >= least && value <= most && (!isWhole || Number.isInteger(value))) return value;
  throw new UsageError(
    `${name} must be a ${isWhole ? 'whole ' : ''}number from ${least} to ${most}, not ${text}`,
  );
}
