import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { ROOT } from '../support/command.js';

// A mistake shared by the routine and its judge would go unseen.
test('the simulator imports nothing of the routine, its kernel or its granule reader', () => {
  const folder = join(ROOT, 'src/simulate');
  const imported = readdirSync(folder).flatMap((name) =>
    [...readFileSync(join(folder, name), 'utf8').matchAll(/'\.\.\/(\w+)\//g)].map(([, module]) => module),
  );
  expect(new Set(imported)).toEqual(new Set(['hdf5', 'io', 'terrain']));
});
