import { readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { preview } from 'vite';
import { beforeAll, expect, onTestFinished, test } from 'vitest';
import { mainlobe, ROOT, scratchFolder } from '../support/command.js';
import { describeWith, program, python } from '../support/needs.js';
import { countBytes, download, enter, finished, openPage, startViewer, titled } from './browser.js';
import { commandOutput, readOutput } from './outputs.js';

const [folder, commandFolder] = [scratchFolder(), scratchFolder()];
const [granule, terrain] = [join(folder, 'pass.HDF5'), join(folder, 'terrain.nc')];
const named = (name, buffer) => ({ name, buffer, mimeType: 'application/octet-stream' });

function dropFiles(files) {
  const dataTransfer = new DataTransfer();
  for (const [name, base64] of files) {
    dataTransfer.items.add(new File([Uint8Array.from(atob(base64), (byte) => byte.charCodeAt(0))], name));
  }
  document.body.dispatchEvent(new DragEvent('drop', { dataTransfer, bubbles: true }));
}

describeWith([program('chromium'), python], 'the viewer', () => {
  beforeAll(() => {
    expect(mainlobe('simulate', '-o', granule, '--dem-output', terrain, '--scans', '6').status).toBe(0);
  });

  test('without WebGPU it says so, and dropped files give the same result on the CPU', async () => {
    const page = await openPage(await startViewer());
    await page.evaluate(
      dropFiles,
      [terrain, granule].map((path) => [basename(path), readFileSync(path, 'base64')]),
    );
    await finished(page);
    expect(await page.textContent('#engine')).toBe('Running on the CPU: WebGPU is not available');
    expect(await page.isDisabled('#check')).toBe(true);
    const path = await download(page, 'Download netCDF', folder);
    expect(readOutput(path)).toEqual(commandOutput(granule, commandFolder, 'pass.cfb.nc', '--dem', terrain));
  });

  test('bad files and values give their reasons, as text, and the page goes on', async () => {
    const page = await openPage(await startViewer());
    const markup = '<img src=x id=injected>';
    const whole = readFileSync(granule);
    const failure = async () => {
      await page.locator('#progress').waitFor({ state: 'hidden' });
      return page.textContent('#error');
    };
    await page.getByLabel('Open granules').setInputFiles(named(`${markup}.h5`, Buffer.from('no radar here')));
    expect(await failure()).toMatch(new RegExp(`^${markup}.h5: .*HDF5`));

    const files = [named('cut.h5', whole.subarray(0, whole.length / 2)), named(`${markup}.HDF5`, whole)];
    await page.getByLabel('Open granules').setInputFiles(files);
    expect(await failure()).toMatch(/^cut\.h5: [^\n]+$/);
    expect(await page.textContent('#granule')).toBe(`${markup}.HDF5`);
    await page.getByLabel('Open DEM').setInputFiles(named('hills.tif', Buffer.from('no terrain here')));
    expect(await failure()).toMatch(/^hills\.tif: /);
    expect(await page.locator('#injected').count()).toBe(0);

    await page.getByLabel('Clutter slope at nadir').fill('-3');
    await page.keyboard.press('Tab');
    expect(await failure()).toContain('nadirSlope must be from');
    await page.getByRole('button', { name: 'Reset to defaults' }).click();
    await finished(page);
    await page.focus('#figures');
    await page.keyboard.press('Shift+ArrowRight');
    await titled(page, 'Scan 5, ray 24');
  });

  test('a plain static host serves it under a sub-path, and the keyboard starts the example', async () => {
    const server = await preview({
      configFile: false,
      base: '/some/where/',
      build: { outDir: join(ROOT, 'dist/viewer') },
      preview: { host: '127.0.0.1', port: 0 },
    });
    onTestFinished(() => server.close());
    const page = await openPage(server.resolvedUrls.local[0]);
    for (const key of ['Tab', 'Tab', 'Tab', 'Enter']) await page.keyboard.press(key);
    await finished(page);
    await titled(page, 'Depth of the blind zone');
    const byPaper = await page.innerHTML('#across');
    expect(byPaper).toContain('True bottom (simulated)');
    await page.selectOption('#method', 'footprint');
    await finished(page);
    expect((await page.innerHTML('#across')) === byPaper).toBe(false);
  });

  test("a long granule is solved on all cores with the command's result, and a change reads nothing again", async () => {
    const [long, sea] = [join(folder, 'long.HDF5'), join(folder, 'sea.nc')];
    const made = mainlobe('simulate', '-o', long, '--dem-output', sea, '--scans', '500', '--scene', 'sea');
    expect(made.status).toBe(0);
    const page = await openPage(await startViewer('--dem', sea), { browser: 'gpu' });
    const newBytes = await countBytes(page);
    await page.getByLabel('Open granules').setInputFiles(long);
    await finished(page);
    await page.fill('#scan', '499');
    await titled(page, 'Across the track at scan 499');
    const wholeMap = await page.innerHTML('#map > svg');
    await page.getByLabel('Zoom the map').check();
    await expect
      .poll(async () => (await page.innerHTML('#map > svg')) === wholeMap, { timeout: 60_000 })
      .toBe(false);
    const sum = (counts, kind) => counts.reduce((total, each) => total + each[kind], 0);
    const first = await newBytes();
    // The page's own worker reads the scans that it draws, and at least one helper the rest.
    expect(first.filter(({ read }) => read > 1e6).length).toBeGreaterThan(1);
    expect(sum(first, 'uploaded')).toBeGreaterThan(500 * 49 * 260 * 2);
    await enter(page, 'input[name=nadirSlope]', '12.25');
    await finished(page);
    const again = await newBytes();
    expect(sum(again, 'read')).toBe(0);
    expect(sum(again, 'uploaded')).toBeLessThan(sum(first, 'uploaded') / 4);
    const flags = ['--dem', sea, '--params', await download(page, 'Save parameters', folder)];
    const expected = commandOutput(long, commandFolder, 'long.cfb.nc', ...flags);
    expect(expected.parameters.nadirSlope).toBe(12.25);
    expect(readOutput(await download(page, 'Download netCDF', folder))).toEqual({
      ...expected,
      backend: 'gpu',
    });
  });
});
