import { defineConfig } from 'vitest/config';

export default defineConfig({
  logLevel: 'warn',
  build: {
    // A server-side build leaves dependencies external. It also inlines the shaders, so that users'
    // bundlers need no loader for them.
    ssr: true,
    target: 'node20',
    rolldownOptions: {
      checks: { bundlerTimings: false },
      input: {
        index: 'src/index.ts',
        node: 'src/node.ts',
        cli: 'src/cli/main.ts',
        'fetch-thread': 'src/remote/fetch-thread.node.ts',
      },
      // As `var`, which is Vite's choice, V8 could not fold the constants of the hot loops.
      output: { entryFileNames: '[name].js', chunkFileNames: '[name]-[hash].js', topLevelVar: false },
    },
  },
  test: {
    include: ['test/**/*.test.ts'],
    testTimeout: 300_000,
    hookTimeout: 300_000,
  },
});
