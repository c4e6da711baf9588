/** Takes addresses apart: what may be shown of one, which file it names, and which parts are only its signature. */
import { baseName } from './text.js';

/** Whether an input is to be fetched, and is not a path. Not every scheme can be. */
export function isAddress(input: string): boolean {
  return /^(?!file:)[a-z][a-z\d+]+:\/\//i.test(input);
}

/** The key of an `s3://` address is literal: it has no query and no escapes. */
function isWebAddress(input: string): boolean {
  return isAddress(input) && !/^s3:/i.test(input);
}

/**
 * What may be shown or stored of a path or an address. An address loses its user, password and query, which
 * may hold a secret. Only a file's name stays of the query, if the path has none. It need not be valid.
 */
export function publicName(input: string): string {
  if (!isWebAddress(input)) return input.replace(/(?<=^s3:\/\/)[^@]*:[^@]*@/i, '');
  const label = labelOf(input);
  return withoutQuery(input) + (label ? `?${label.join('=')}` : '');
}

/** The name of the file that a path or an address stands for, without any folder. */
export function fileNameOf(input: string): string {
  if (!isWebAddress(input)) return baseName(publicName(input));
  return labelOf(input)?.[1] ?? lastPart(withoutQuery(input));
}

/** An address's scheme, host and path. */
export function withoutQuery(address: string): string {
  // A password that was not escaped may hold any character, so an invalid address loses all before its last @.
  const user = URL.canParse(address) ? /(?<=^[\w+]+:\/\/)[^/?#]*@/ : /(?<=^[\w+]+:\/\/).*@/s;
  return address.replace(user, '').replace(/[?#].*/s, '');
}

function lastPart(path: string): string {
  try {
    return baseName(decodeURIComponent(baseName(path)));
  } catch {
    return baseName(path); // A percent sign that escapes nothing stands for itself.
  }
}

const GRANULE_ENDING = /\.(hdf5?|h[e]?5|nc4?|gz|tar|tgz)$/i;
const SCRIPT_ENDING = /\.(f?cgi|php\d?|pl|py|sh|js|jsp|as[ph]x?|do|html?)$/i;

/** Whether an address's path names a file, as `a.h5` and `orbit-4383` do. `get.cgi` and `download` name a service. */
function pathNamesFile(address: string): boolean {
  const name = lastPart(withoutQuery(address));
  return /\d|\../.test(name) && !SCRIPT_ENDING.test(name);
}

/** The parameter that names the file which a service sends, and that name. NASA's subsetter calls it `LABEL`. */
function labelOf(address: string): [parameter: string, name: string] | undefined {
  if (!address.includes('?') || GRANULE_ENDING.test(withoutQuery(address))) return undefined;
  const labels = [...new URLSearchParams(lastingParameters(address).join('&'))]
    .map(([parameter, value]): [string, string] => [parameter, baseName(value)])
    .filter(([parameter, name]) => /^\w+$/.test(parameter) && /^\w[\w.+-]{0,150}\.\w+$/.test(name))
    .filter(([parameter, name]) => GRANULE_ENDING.test(name) || /^(label|file(name)?)$/i.test(parameter));
  return labels.find(([parameter]) => /^label$/i.test(parameter)) ?? labels[0];
}

const SIGNATURE = /signature$|^sig$|^md5$|token$/i;
/** Parameters with these names give the right to read, and never say which file is meant. */
const PERMISSION = /signature$|^(sig|api_?key|password|secret)$/i;
/** S3, CloudFront, Google and nginx put these beside a signature. */
const SIGNATURE_PART =
  /^(x-(amz|goog)-.*|(aws|google)access(key)?id|key-pair-id|policy|a-(userid|api-request-uuid)|exp(ires?|iry)?|nonce|ts)$/i;
const AZURE_SIGNATURE_PART = /^s(v|s|rt?|p|t|e|ip?|pr|dd|es|k[otd]?[a-z]{1,3})$/;

/** Whether the query is itself the permission to read, as those that S3, CloudFront, Azure and nginx sign are. */
export function isSigned({ searchParams }: URL): boolean {
  return [...searchParams.keys()].some((name) => SIGNATURE.test(name));
}

/** The query's `name=value` parts as they were written, without those that change when it is signed again. */
function lastingParameters(address: string): string[] {
  if (!isWebAddress(address) || !URL.canParse(address)) return [];
  const url = new URL(address);
  const isSignaturePart = (name: string): boolean =>
    PERMISSION.test(name) ||
    (isSigned(url) && (SIGNATURE.test(name) || SIGNATURE_PART.test(name))) ||
    (url.searchParams.has('sig') && AZURE_SIGNATURE_PART.test(name));
  return partsOf(url).filter((part) => !isSignaturePart(part.split('=')[0]));
}

function partsOf({ search }: URL): string[] {
  return search.slice(1).split('&').filter(Boolean);
}

/** The part of the query that says which file is meant, from its `?`. It may hold a secret, so only hash it. */
export function lastingQuery(input: string): string {
  const parts = lastingParameters(input);
  // In `download?token=...` nothing but the token can say which file is meant.
  if (parts.length === 0 && isWebAddress(input) && URL.canParse(input) && !pathNamesFile(input)) {
    const tokens = partsOf(new URL(input)).filter((part) => /^(\w*token|md5)=/i.test(part));
    parts.push(...tokens);
  }
  return parts.length > 0 ? `?${parts.join('&')}` : '';
}

/** Whether an address leads to a service, and only its query says which file that sends. */
export function isChosenByQuery(input: string): boolean {
  return lastingQuery(input) !== '' && (!pathNamesFile(input) || labelOf(input) !== undefined);
}

/** The address without its user, password and signature. It may hold a secret, so only hash it. */
export function lastingAddress(address: string): string {
  return isWebAddress(address) ? withoutQuery(address) + lastingQuery(address) : publicName(address);
}
