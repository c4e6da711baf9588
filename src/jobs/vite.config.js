import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { runInNewContext } from 'node:vm';
import { defineConfig } from 'vite';

const EMBEDDED_BINARY =
  /(?<=function findWasmBinary\(\)\{return )binaryDecode\(('.*')\)(?=\}function getBinarySync)/s;

/** h5wasm holds its binary in 4 MB of JavaScript, which each worker would have to parse. */
const binaryApart = {
  name: 'h5wasm-binary-apart',
  transform: {
    filter: { id: /h5wasm.*hdf5_util\.js$/ },
    handler(code, id) {
      const [call, literal] =
        EMBEDDED_BINARY.exec(code) ?? this.error('h5wasm embeds its binary in a new way');
      const emit = (fileName, source) => this.emitFile({ type: 'asset', fileName, source });
      const binary = Buffer.from(runInNewContext(literal), 'latin1');
      if (!WebAssembly.validate(binary)) this.error('h5wasm encodes its binary in a new way');
      emit('hdf5.wasm', binary);
      emit('hdf5.LICENSE.txt', readFileSync(join(id, '../../../LICENSE.txt')));
      return code.replace(call, "require('node:fs').readFileSync(__dirname + '/hdf5.wasm')");
    },
  },
};

// The worker is CommonJS, which loads faster, and in which V8 can fold the constants that modules share.
export default defineConfig({
  logLevel: 'warn',
  plugins: [binaryApart],
  ssr: { noExternal: ['h5wasm'] },
  build: {
    ssr: 'worker.ts',
    ssrEmitAssets: true,
    target: 'node20',
    outDir: '../../dist/worker',
    emptyOutDir: true,
    rolldownOptions: {
      checks: { bundlerTimings: false },
      output: { format: 'cjs', entryFileNames: 'main.cjs', chunkFileNames: '[name].cjs', topLevelVar: false },
    },
  },
});
