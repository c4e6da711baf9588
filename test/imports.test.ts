import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { ROOT } from './support/command.js';

test('imports point the one way that the architecture page lists', () => {
  const rows = readFileSync(join(ROOT, 'docs/architecture.md'), 'utf8').match(/^\| `\w+\/`[^|]*/gm);
  const order = rows.flatMap((row) => row.match(/\w+/g));
  const files = readdirSync(join(ROOT, 'src'), { recursive: true }).filter((file) => /\/.*\.ts$/.test(file));
  const imports = files.flatMap((file) =>
    [...readFileSync(join(ROOT, 'src', file), 'utf8').matchAll(/(?:from |import\()'(\.[^']*)'/g)]
      .map(([, path]) => [file, /^(\w+)\//.exec(join(file, '..', path))?.[1]])
      .filter(([, target]) => target !== undefined),
  );
  expect(imports.length).toBeGreaterThan(500);
  const rank = (path) => order.indexOf(path.split('/')[0]);
  expect(imports.filter(([file, target]) => rank(target) < 0 || rank(target) > rank(file))).toEqual([]);
});
