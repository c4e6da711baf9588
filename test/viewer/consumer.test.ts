import { cpSync, mkdirSync, readFileSync, symlinkSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { build, createLogger, preview } from 'vite';
import { expect, onTestFinished, test } from 'vitest';
import { mainlobe, ROOT, scratchFolder } from '../support/command.js';
import { describeWith, program, python } from '../support/needs.js';
import { download, openPage } from './browser.js';
import { commandOutput, readOutput } from './outputs.js';

const [project, folder] = [scratchFolder(), scratchFolder()];

/** Lays the package out as an install does, with its declared dependencies and no others. */
function installPackage() {
  const { files, dependencies } = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));
  for (const file of ['package.json', ...files]) {
    cpSync(join(ROOT, file), join(project, 'node_modules/mainlobe', file), { recursive: true });
  }
  for (const name of Object.keys(dependencies)) {
    const link = join(project, 'node_modules', name);
    mkdirSync(dirname(link), { recursive: true });
    symlinkSync(join(ROOT, 'node_modules', name), link);
  }
}

describeWith([program('chromium'), python], "in a user's own Vite project", () => {
  test('the main entry bundles with no settings or shims, and runs on WebGPU', async () => {
    cpSync(join(import.meta.dirname, 'consumer'), project, { recursive: true });
    installPackage();
    const warnings = [];
    const note = (message) => warnings.push(message);
    const customLogger = { ...createLogger('warn'), warn: note, warnOnce: note };
    const config = { configFile: false, root: project, logLevel: 'warn', customLogger };
    await build(config);
    // This is how Vite says that a module of Node was imported.
    expect(warnings.filter((warning) => /externalized|resolve/i.test(warning))).toEqual([]);

    const [granule, terrain] = [join(folder, 'pass.HDF5'), join(folder, 'terrain.nc')];
    expect(mainlobe('simulate', '-o', granule, '--dem-output', terrain, '--scans', '4').status).toBe(0);
    const server = await preview({ ...config, preview: { host: '127.0.0.1', port: 0 } });
    onTestFinished(() => server.close());
    const page = await openPage(server.resolvedUrls.local[0], { browser: 'gpu' });
    await page.setInputFiles('input', [granule, terrain]);
    const expected = commandOutput(granule, folder, 'pass.cfb.nc', '--dem', terrain, '--method', 'footprint');
    expect(readOutput(await download(page, 'Download', folder))).toEqual({ ...expected, backend: 'gpu' });
  });
});
