import { defineConfig } from 'vitest/config';

// Apart from `npm test`, because it starts daemons.
export default defineConfig({
  test: { include: ['test/slurm/*.slurm.ts'], testTimeout: 240_000, hookTimeout: 120_000 },
});
