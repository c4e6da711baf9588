/** What tells one input from another, whether it is a path or an address. None of it asks the network. */
import { statSync } from 'node:fs';
import { basename } from 'node:path';
import { isAddress, publicName } from '../io/address.js';
import { isSameFile, onFile } from '../io/files.node.js';
import { isSigned } from '../remote/signed.js';

/** In hex digits. A resume key's first half stands for the run's settings, and its second for the input. */
export const HALF_KEY = 16;

export function haveSameSettings(key: string, other: string): boolean {
  return key.slice(0, HALF_KEY) === other.slice(0, HALF_KEY);
}

/** Changes when a file is rewritten. An address is taken to hold the same file for good. */
export function stampOf(input: string): string {
  if (isAddress(input)) return lastingAddress(input);
  const { size, mtimeMs } = onFile(input, 'read', () => statSync(input));
  return JSON.stringify([basename(input), size, Math.floor(mtimeMs)]);
}

export function isSameInput(one: string, other: string): boolean {
  return isAddress(one) && isAddress(other)
    ? lastingAddress(one) === lastingAddress(other)
    : isSameFile(one, other);
}

/** The host or bucket of an address. Empty for a path. */
export function serviceOf(input: string): string {
  return isAddress(input) ? publicName(input).split('/', 3).join('/') : '';
}

/** A signature changes from day to day, but any other query may say which file is meant. */
function lastingAddress(address: string): string {
  const url = URL.canParse(address) ? new URL(address) : undefined;
  return publicName(address) + (url && !isSigned(url) ? url.search : '');
}
