import { execFileSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { chromium } from 'playwright-core';
import { build, preview } from 'vite';
import { expect, onTestFinished, test } from 'vitest';
import { precomputeTerrain } from '../../src/terrain/precompute.node.js';
import { scratchFolder } from '../support/command.js';
import { describeWith, program } from '../support/needs.js';
import { readTiles, SAMPLE, tool, translate, writeDem } from './grids.js';

const folder = scratchFolder();

async function pageBesideWorker() {
  const input = join(import.meta.dirname, 'browser-worker.ts');
  const config = {
    configFile: false,
    root: folder,
    logLevel: 'error',
    build: {
      minify: false,
      modulePreload: false,
      rolldownOptions: { input, output: { entryFileNames: 'worker.js' } },
    },
    preview: { host: '127.0.0.1', port: 0 },
  };
  await build(config);
  writeFileSync(join(folder, 'dist/index.html'), '<!doctype html>');
  const server = await preview(config);
  onTestFinished(() => server.close());
  const browser = await chromium.launch({
    executablePath: String(execFileSync('which', ['chromium'])).trim(),
  });
  onTestFinished(() => browser.close());
  const page = await browser.newPage();
  await page.goto(server.resolvedUrls.local[0]);
  return page;
}

function askWorker(files) {
  const worker = new Worker('/worker.js', { type: 'module' });
  worker.postMessage(
    files.map(
      ({ name, bytes }) => new File([Uint8Array.from(atob(bytes), (byte) => byte.charCodeAt(0))], name),
    ),
  );
  return new Promise((resolve) => {
    worker.onmessage = ({ data }) => resolve(data);
    worker.onerror = ({ message }) => resolve(message);
  });
}

describeWith(['chromium', 'gdal_translate', 'zip'].map(program), 'in a browser', () => {
  test('a worker reads each format as Node does', async () => {
    const sample = writeDem(join(folder, 'a'), SAMPLE);
    const [zipped, stored] = [join(folder, 'a.zip'), join(folder, 'a.nc')];
    tool('zip', ['-qj', zipped, sample, join(folder, 'a.HDR')]);
    await precomputeTerrain([sample], stored);
    const tiffs = ['DEFLATE', 'ZSTD', 'PACKBITS'].map((name) =>
      translate(sample, join(folder, `${name}.tif`), `-co COMPRESS=${name}`),
    );
    const classic = translate(sample, join(folder, 'classic.nc'), '-a_srs EPSG:4326 -co FORMAT=NC');
    const bare = translate(sample, join(folder, 'bare.tif'), '-co PROFILE=BASELINE');
    writeFileSync(`${bare}.gz`, gzipSync(readFileSync(bare)));
    const [{ height, boxMin, boxMax }] = (await readTiles(sample)).values();
    const page = await pageBesideWorker();
    for (const path of [zipped, stored, classic, ...tiffs, [`${bare}.gz`, `${bare}.aux.xml`]]) {
      const files = [path]
        .flat()
        .map((file) => ({ name: basename(file), bytes: readFileSync(file, 'base64') }));
      const answer = await page.evaluate(askWorker, files);
      expect(answer === [height, boxMin, boxMax].join(';'), `${path}: ${answer?.slice(0, 200)}`).toBe(true);
    }
  });
});
