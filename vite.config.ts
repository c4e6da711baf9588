import { defineConfig } from 'vitest/config';
import { generate } from './scripts/generate.js';

export default defineConfig({
  plugins: [generate],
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
        'solver-thread': 'src/pipeline/solver-thread.node.ts',
        'fetch-thread': 'src/remote/fetch-thread.node.ts',
      },
      // As `var`, which is Vite's choice, V8 could not fold the constants of the hot loops.
      output: { entryFileNames: '[name].js', chunkFileNames: '[name]-[hash].js', topLevelVar: false },
    },
  },
  test: {
    include: ['test/**/*.test.ts'],
    // Tests talk only to loopback, so the machine's own proxy must not get their requests.
    env: { http_proxy: '', HTTP_PROXY: '', https_proxy: '', HTTPS_PROXY: '', no_proxy: '', NO_PROXY: '' },
    testTimeout: 300_000,
    hookTimeout: 300_000,
  },
});
