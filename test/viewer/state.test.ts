/** What the user chose for one granule, band or action must not outlive it, and must last as long as it does. */
import { readFileSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { expect, test } from 'vitest';
import { mainlobe, scratchFolder } from '../support/command.js';
import { DATA, describeWith, program, realData } from '../support/needs.js';
import { radarFile } from '../support/real-data.js';
import { download, enter, finished, openPage, scoreOf, startViewer, titled } from './browser.js';

const folder = scratchFolder();
const dem = join(DATA, 'dem/alps_30s_approx.tif');
const MARGIN = 'input[name=clutterMargin]';

const isValid = (page, field) => page.$eval(field, ({ validity }) => validity.valid);
const refusal = (page, words) => page.locator('#error', { hasText: words }).waitFor();

describeWith([program('chromium'), realData], "the viewer's state", () => {
  test('a ray, a box, a place and a refusal each go with what they belong to', async () => {
    const [alps, brisbane] = [radarFile('2A-CS-ALPS'), radarFile('2A-CS-151E')];
    const page = await openPage(await startViewer(brisbane));
    const choose = async (path) => {
      await page.selectOption('#granule', basename(path));
      await finished(page);
    };
    await finished(page);
    const brisbaneMap = await page.innerHTML('#map > svg');
    await page.getByLabel('Open granules').setInputFiles(alps);
    await finished(page);

    await page.fill('#scan', '2');
    await page.fill('#ray', '30');
    expect(await page.textContent('#status')).not.toContain('both bands');
    await page.selectOption('#map-kind', 'rate');
    await titled(page, 'Precipitation rate');
    await page.selectOption('#band', 'ka');
    await finished(page);
    await titled(page, 'Scan 2, ray 30');
    await titled(page, 'Depth of the blind zone');
    expect(await page.getAttribute('#map-kind [value=rate]', 'title')).toContain('only for Ku');
    expect(await page.textContent('#status')).toContain("the archive's one bottom serves both bands");

    await enter(page, '#at', '45.12,5.61');
    await titled(page, 'Scan 6, ray 26');
    await page.fill('#scan', '1');
    await titled(page, 'Scan 1, ray 26');
    await page.press('#at', 'Enter');
    await titled(page, 'Scan 6, ray 26');

    await enter(page, '#bbox', '44.6,5,45.5,6.2');
    await refusal(page, 'lies in the box 44.6,5,45.5,6.2, which is read as W,S,E,N');
    await enter(page, '#bbox', '5,44.6,6.2,45.5');
    await enter(page, '#at', '5.61,45.12');
    await refusal(page, 'the swath does not pass over');
    expect([await isValid(page, '#bbox'), await isValid(page, '#at')]).toEqual([true, false]);
    await choose(brisbane);
    expect([await page.inputValue('#bbox'), await page.inputValue('#at')]).toEqual(['', '']);
    expect(await isValid(page, '#at')).toBe(true);
    expect(await page.textContent('#status')).not.toContain('both bands');
    await expect.poll(async () => (await page.innerHTML('#map > svg')) === brisbaneMap).toBe(true);

    await page.getByLabel('Open granules').setInputFiles(radarFile('2A-RW-BRS.TRMM'));
    await refusal(page, '2A-RW-BRS.TRMM');
    await choose(alps);

    await page.getByLabel('Open DEM').setInputFiles(join(DATA, 'dem/bonn_gtopo.tif'));
    await finished(page);
    await page.selectOption('#method', 'footprint');
    await finished(page);
    expect(await page.textContent('#status')).toContain('the DEM bonn_gtopo.tif covers none of the rays');
    expect(await page.textContent('#explanation')).toContain('DEM does not cover');
    expect(await page.textContent('#explanation')).not.toMatch(/\bfit/);
  });

  test('the flags open on the result, in sight, and parameters keep their values and their method', async () => {
    const alps = radarFile('2A-CS-ALPS');
    const params = join(folder, 'given.json');
    writeFileSync(params, '{"clutterMargin": -2}');
    const flags = [alps, '--dem', dem, '--method', 'footprint', '--params', params];
    const page = await openPage(await startViewer(...flags), { viewport: { width: 1100, height: 700 } });
    await finished(page);
    const gain = Math.round(JSON.parse(mainlobe('compare', ...flags, '--json').stdout).scores.rain.gain);
    expect(await scoreOf(page, 'Gain (m)')).toBe(gain);
    for (const part of ['#method', MARGIN, '#scores']) {
      const { y, height } = await page.locator(part).boundingBox();
      expect(y + height, part).toBeLessThan(700);
    }

    await page.locator(MARGIN).selectText();
    await page.keyboard.type('100\n');
    await refusal(page, 'not 100; it stays -2');
    expect(await page.inputValue(MARGIN)).toBe('-2');
    const saved = await download(page, 'Save parameters', folder);
    expect(JSON.parse(readFileSync(saved, 'utf8'))).toMatchObject({ method: 'footprint', clutterMargin: -2 });

    const fresh = await openPage(await startViewer(alps));
    await finished(fresh);
    await fresh.getByLabel('Load parameters').setInputFiles(saved);
    await fresh
      .getByText('the footprint method needs a DEM, so these results are those of the paper')
      .waitFor();
    await fresh.getByLabel('Open DEM').setInputFiles(dem);
    await finished(fresh);
    expect(await scoreOf(fresh, 'Gain (m)')).toBe(gain);
    expect(await fresh.textContent('#status')).not.toContain('needs a DEM');
  });
});
