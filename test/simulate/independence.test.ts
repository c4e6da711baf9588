import { readdirSync, readFileSync } from 'node:fs';
import { join, relative, sep } from 'node:path';
import { expect, test } from 'vitest';
import { ROOT } from '../support/command.js';

// A mistake shared by the routine and its judge would go unseen.
test('the simulator imports nothing of the routine, its kernel or its granule reader', () => {
  const folder = join(ROOT, 'src/simulate');
  const imported = readdirSync(folder, { recursive: true })
    .filter((name) => name.endsWith('.ts'))
    .flatMap((name) =>
      [...readFileSync(join(folder, name), 'utf8').matchAll(/'(\.\.\/[\w./-]+)'/g)].map(([, path]) =>
        relative(join(ROOT, 'src'), join(folder, name, '..', path)),
      ),
    )
    .filter((path) => path.includes(sep))
    .map((path) => path.split(sep)[0]);
  expect(new Set(imported)).toEqual(new Set(['hdf5', 'io', 'simulate', 'terrain']));
});
