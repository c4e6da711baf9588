import { defineConfig } from 'vitest/config';
import { generate } from '../scripts/generate.js';

// `npm run test:quick`: the tests that need only a clone. They use an adapter if there is one.
export default defineConfig({
  plugins: [generate],
  test: {
    include: [
      'test/routine/*.test.ts',
      'test/gpu/parity.test.ts',
      'test/{journey,imports,columns}.test.ts',
      'test/inputs/parameter-file.test.ts',
      'test/manual/links.test.ts',
    ],
    env: { MAINLOBE_QUICK_TESTS: 'true' },
    testTimeout: 120_000,
    hookTimeout: 120_000,
  },
});
