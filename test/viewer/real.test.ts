import { readFileSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { expect, test } from 'vitest';
import { mainlobe, ROOT, scratchFolder } from '../support/command.js';
import { DATA, describeWith, program, python, realData } from '../support/needs.js';
import { radarFile } from '../support/real-data.js';
import { download, enter, finished, openPage, startViewer, titled } from './browser.js';
import { commandOutput, readOutput } from './outputs.js';

const [folder, commandFolder] = [scratchFolder(), scratchFolder()];

describeWith([program('chromium'), python, realData], 'the viewer on real granules', () => {
  test('Brisbane runs on WebGPU, follows the user, and gives what the command gives', async () => {
    const brisbane = radarFile('2A-CS-151E');
    const page = await openPage(await startViewer(), { browser: 'gpu' });
    await page.getByLabel('Open granules').setInputFiles(brisbane);
    await finished(page);
    expect(await page.textContent('#engine')).toMatch(/^WebGPU on /);
    expect(await page.textContent('#status')).toMatch(/^6664 rays/);

    // The pointer shows a ray, leaving goes back, and a click keeps it.
    const position = { x: 150, y: 100 };
    await page.locator('#along').hover({ position });
    await titled(page, /^Across the track at scan 3\d$/);
    await page.locator('h1').hover();
    await titled(page, 'Scan 68, ray 24');
    await page.locator('#along').click({ position });
    await expect.poll(() => page.inputValue('#scan'), { timeout: 60_000 }).toMatch(/^3\d$/);
    const scan = Number(await page.inputValue('#scan'));
    for (const key of ['ArrowRight', 'Shift+ArrowUp']) await page.keyboard.press(key);
    await titled(page, `Scan ${scan + 1}, ray 34`);
    await titled(page, 'Along the track at ray 34');

    await page.fill('#scan', '90');
    await page.fill('#ray', '40');
    await titled(page, /^Scan 90, ray 40 .*Case A/);
    expect(await page.textContent('#explanation')).toMatch(/The bottom is bin 16\d.*Case A/);
    const drawn = () => Promise.all(['#map', '#along', '#across'].map((panel) => page.innerHTML(panel)));
    const before = await drawn();
    await enter(page, 'input[name=edgeSlope]', '40');
    await finished(page);
    for (const [panel, svg] of (await drawn()).entries()) expect(svg === before[panel]).toBe(false);

    const params = join(folder, 'params.json');
    writeFileSync(params, '{"edgeSlope": 40}');
    const path = await download(page, 'Download netCDF', folder);
    const expected = commandOutput(brisbane, commandFolder, basename(path), '--params', params);
    expect(readOutput(path)).toEqual({ ...expected, backend: 'gpu' });
    expect(commandOutput(brisbane, commandFolder, basename(path)).variables).not.toEqual(expected.variables);

    const plotted = join(folder, 'plot.svg');
    mainlobe('plot', brisbane, '--scan', '90', '--ray', '40', '--params', params, '-o', plotted);
    expect(readFileSync(await download(page, 'Save SVG', folder), 'utf8')).toBe(
      readFileSync(plotted, 'utf8'),
    );
    await page.getByLabel('Figure to save').selectOption('map');
    const png = readFileSync(await download(page, 'Save PNG', folder));
    expect([png.toString('latin1', 1, 4), png.readUInt32BE(16)]).toEqual(['PNG', 2460]);
    // Whatever fonts this machine has, the picture follows the packaged one.
    const bold = join(ROOT, 'node_modules/@expo-google-fonts/arimo/700Bold/Arimo_700Bold.ttf');
    expect(readFileSync(await download(page, 'Save PNG', folder)).equals(png)).toBe(true);
    await page.route('**/Arimo_400Regular*', (route) => route.fulfill({ path: bold }));
    expect(readFileSync(await download(page, 'Save PNG', folder)).equals(png)).toBe(false);

    await page.getByRole('button', { name: 'Check GPU against CPU' }).click();
    await finished(page);
    expect(await page.textContent('#parity')).toMatch(
      /^Identical on all 6664 rays\.\sWebGPU [\d.]+ ms, CPU [\d.]+ ms/,
    );
  });

  test("the Alps, named to the command, take a DEM, the footprint method and the file's other band", async () => {
    const [alps, dem] = [radarFile('2A-CS-ALPS'), join(DATA, 'dem/alps_30s_approx.tif')];
    const page = await openPage(await startViewer(alps), { viewport: { width: 768, height: 1024 } });
    await finished(page);
    expect(await page.getAttribute('#footprint', 'disabled')).toBe('');
    await page.getByLabel('Open DEM').setInputFiles(dem);
    await finished(page);
    await page.selectOption('#method', 'footprint');
    await page.selectOption('#band', 'ka');
    await finished(page);
    await page.getByLabel('With the precipitation').check();
    const path = await download(page, 'Download netCDF', folder);
    const flags = ['--dem', dem, '--method', 'footprint', '--band', 'ka', '--precipitation'];
    expect(readOutput(path).variables).toEqual(
      commandOutput(alps, commandFolder, basename(path), ...flags).variables,
    );
    expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBeLessThanOrEqual(768);

    await page.getByRole('button', { name: 'Remove' }).click();
    await finished(page);
    expect(await page.inputValue('#method')).toBe('paper');

    await page.getByLabel('Open granules').setInputFiles(radarFile('2A.TRMM.PR'));
    await finished(page);
    expect(await page.textContent('#status')).toContain('no ray holds data');
    expect(await page.textContent('#explanation')).toContain('holds no data');
  });
});
