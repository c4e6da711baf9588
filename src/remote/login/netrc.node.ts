/**
 * Logins in `.netrc`. npm's readers (netrc, netrc-parser) cut a password at `#` and know no quotes, and an
 * Earthdata password must hold a special character. So this reads the file as curl and Python do.
 */
import { existsSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { AccessError, messageOf } from '../../errors.js';
import { readTextFile } from '../../io/files.node.js';
import { variable } from '../environment.node.js';

export interface Login {
  name: string;
  password: string;
}

const COMMENT = /#.*/;
const MACRO = /macdef\s[\s\S]*?(?:\n\r?\n|$)/;
const DEFAULT = /(default)(?!\S)/;
const KEYWORD_AND_VALUE = /(machine|login|user|password|account)\s+(?:"((?:\\.|[^"\\\n])*)"(?!\S)|(\S+))/;
/** A stray word, as of an unquoted password in another entry, must not hide what follows. */
const STRAY = /\S+/;
const ITEM = new RegExp(
  [COMMENT, MACRO, DEFAULT, KEYWORD_AND_VALUE, STRAY].map(({ source }) => source).join('|'),
  'g',
);

export function netrcPath(): string {
  const usual = ['.netrc', '_netrc'].map((name) => join(homedir(), name));
  return variable('NETRC') ?? usual.find(existsSync) ?? usual[0];
}

export function netrcLogin(host: string): Login | undefined {
  const path = netrcPath();
  if (!existsSync(path)) return undefined;
  try {
    return findLogin(readTextFile(path), host);
  } catch (cause) {
    throw new AccessError(messageOf(cause), { cause });
  }
}

/** The first whole entry for `host`. The `default` entry is meant for other servers, and is never used. */
export function findLogin(text: string, host: string): Login | undefined {
  let entry: Partial<Login> | undefined;
  for (const [, isDefault, keyword, quoted, bare] of text.matchAll(ITEM)) {
    const value = quoted?.replace(/\\(.)/g, '$1') ?? bare;
    if (isDefault || keyword === 'machine') entry = value?.toLowerCase() === host ? {} : undefined;
    else if (entry && (keyword === 'login' || keyword === 'user')) entry.name = value;
    else if (entry && keyword === 'password') entry.password = value;
    if (entry?.name && entry.password) return { name: entry.name, password: entry.password };
  }
  return undefined;
}

export function basicAuthorization({ name, password }: Login): string {
  return `Basic ${Buffer.from(`${name}:${password}`).toString('base64')}`;
}
