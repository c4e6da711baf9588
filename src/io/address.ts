import { baseName } from './text.js';

/** Whether an input is to be fetched, and is not a path. */
export function isAddress(input: string): boolean {
  return /^(https?|s3):\/\//i.test(input);
}

/** The key of an `s3://` address is literal: it has no query and no escapes. */
function isWebAddress(input: string): boolean {
  return /^https?:\/\//i.test(input);
}

/**
 * What may be shown or stored of a path or an address. An address loses its user, password and query, which
 * may hold a secret. It need not be valid.
 */
export function publicName(input: string): string {
  if (!isWebAddress(input)) return input.replace(/(?<=^s3:\/\/)[^@]*:[^@]*@/i, '');
  // A password that was not escaped may hold any character, so an invalid address loses all before its last @.
  const user = URL.canParse(input) ? /(?<=^\w+:\/\/)[^/?#]*@/ : /(?<=^\w+:\/\/).*@/s;
  return input.replace(user, '').replace(/[?#].*/s, '');
}

/** The last part of a path or an address, without any folder. */
export function fileNameOf(input: string): string {
  const name = baseName(publicName(input));
  if (!isWebAddress(input)) return name;
  try {
    return baseName(decodeURIComponent(name));
  } catch {
    return name; // A percent sign that escapes nothing stands for itself.
  }
}

const SIGNATURE = /signature$|^sig$|^md5$|token$/i;

/** Whether the query is itself the permission to read, as those that S3, CloudFront, Azure and nginx sign are. */
export function isSigned({ searchParams }: URL): boolean {
  return [...searchParams.keys()].some((name) => SIGNATURE.test(name));
}
