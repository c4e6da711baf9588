import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT } from './command.js';

export const readPage = (path) => readFileSync(join(ROOT, path), 'utf8');

/** The fenced code of one language, in the page's order. */
export function codeBlocks(path, language) {
  const blocks = readPage(path).matchAll(new RegExp(`^\`\`\`${language}\n(.*?)^\`\`\`$`, 'gms'));
  return [...blocks].map(([, code]) => code);
}
