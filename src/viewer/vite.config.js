import { defineConfig } from 'vite';

export default defineConfig({
  logLevel: 'warn',
  // Relative addresses let any host serve the folder under any path.
  base: './',
  worker: { format: 'es' },
  build: {
    outDir: '../../dist/viewer',
    emptyOutDir: true,
    target: 'es2023',
    modulePreload: false,
    // The HDF5 library is one piece of over 4 MB.
    chunkSizeWarningLimit: 6000,
    // Bundling the worker is a plugin's work, and most of the build.
    rolldownOptions: { checks: { bundlerTimings: false } },
  },
});
