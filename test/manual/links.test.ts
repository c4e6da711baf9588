import { existsSync, readdirSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { ROOT } from '../support/command.js';
import { readPage } from '../support/manual.js';

const docs = readdirSync(join(ROOT, 'docs')).map((name) => `docs/${name}`);
const pages = ['README.md', ...docs.filter((path) => path.endsWith('.md'))];
const proseOf = (page) => readPage(page).replace(/^```.*?^```$/gms, '');

/** As GitHub names them. */
function anchorsOf(page) {
  return [...proseOf(page).matchAll(/^#+ (.*)$/gm)].map(([, title]) =>
    title
      .toLowerCase()
      .replace(/[^\p{L}\d _-]/gu, '')
      .replaceAll(' ', '-'),
  );
}

function linksOf(page) {
  return [...proseOf(page).matchAll(/\]\((?!\w+:)([^)#]*)(?:#([^)]*))?\)/g)].map(([, path, anchor]) => ({
    target: path ? join(dirname(page), path) : page,
    anchor,
  }));
}

test.each(pages)('the links of %s resolve, and no two of its headings share an anchor', (page) => {
  const isBroken = ({ target, anchor }) =>
    !existsSync(join(ROOT, target)) || (anchor !== undefined && !anchorsOf(target).includes(anchor));
  expect(linksOf(page).filter(isBroken)).toEqual([]);
  expect(anchorsOf(page)).toEqual([...new Set(anchorsOf(page))]);
});

test('the README leads to every page', () => {
  expect(linksOf('README.md').map(({ target }) => target)).toEqual(expect.arrayContaining(pages.slice(1)));
});

test('the citation names the version of the package', () => {
  expect(readPage('CITATION.cff')).toContain(`\nversion: ${JSON.parse(readPage('package.json')).version}\n`);
});
