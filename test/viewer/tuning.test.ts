import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { mainlobe, scratchFolder } from '../support/command.js';
import { DATA, describeWith, program, realData } from '../support/needs.js';
import { radarFile } from '../support/real-data.js';
import { download, enter, finished, openPage, scoreOf, startViewer, titled } from './browser.js';

const folder = scratchFolder();

describeWith([program('chromium'), realData], 'tuning the footprint method on the Alps', () => {
  test('the page gives the scores, the parameter file and the figures of the commands', async () => {
    const [alps, dem] = [radarFile('2A-CS-ALPS'), join(DATA, 'dem/alps_30s_approx.tif')];
    const page = await openPage(await startViewer(alps, '--dem', dem, '--method', 'footprint'));
    await finished(page);
    const first = page.locator('.parameter input').first();
    expect(await first.getAttribute('name')).toBe('clutterMargin');
    const byDefault = await scoreOf(page, 'Gain (m)');

    await enter(page, 'input[name=clutterMargin]', '20');
    await finished(page);
    expect(await scoreOf(page, 'Gain (m)')).toBeLessThan(byDefault - 50);
    const params = await download(page, 'Save parameters', folder);
    const flags = [alps, '--dem', dem, '--method', 'footprint', '--params', params];
    const { scores, precipitation } = JSON.parse(
      mainlobe('compare', ...flags, '--precipitation', '--json').stdout,
    );
    const { rain } = scores;
    expect(await scoreOf(page, 'Total (mm/h)')).toBe(Math.round(precipitation.groups.all.total.ours));
    expect(await scoreOf(page, 'Found only by')).toBe(precipitation.groups.all.onlyOurs.rays);
    expect(await scoreOf(page, 'Gain (m)')).toBe(Math.round(rain.gain));
    expect(await scoreOf(page, 'Abrupt (%)')).toBeCloseTo(rain.abrupt, 1);
    expect(await scoreOf(page, 'Abrupt, archive (%)')).toBeCloseTo(rain.abruptReference, 1);

    const expectAsPlotted = async (panel, ...choice) => {
      await page.getByLabel('Figure to save').selectOption(panel);
      const plotted = join(folder, 'plot.svg');
      expect(mainlobe('plot', ...flags, ...choice, '-o', plotted).status).toBe(0);
      const saved = await download(page, 'Save SVG', folder);
      expect(readFileSync(saved, 'utf8') === readFileSync(plotted, 'utf8'), panel).toBe(true);
    };
    await page.selectOption('#units', 'dbz');
    await page.selectOption('#map-kind', 'gain');
    await enter(page, '#range', '12,45');
    await enter(page, '#bbox', '5,44.6,6.2,45.5');
    await enter(page, '#at', '45.12,5.61');
    await titled(page, 'Scan 6, ray 26');
    const box = ['--bbox', '5,44.6,6.2,45.5'];
    const echo = ['--at', '45.12,5.61', '--units', 'dbz', '--range', '12,45'];
    await expectAsPlotted('profile', ...echo);
    await expectAsPlotted('across', ...echo, ...box, '--section', 'across');
    await expectAsPlotted('map', '--map', 'gain', ...box);
    await page.selectOption('#map-kind', 'change');
    await titled(page, 'Change in the near-surface rate');
    await expectAsPlotted('map', '--map', 'change', ...box);
    for (const words of ['Orbit 34306, 2020-03-12', 'Freezing level', 'Sidelobe clutter'])
      expect(await page.textContent('#across')).toContain(words);

    await enter(page, '#at', '5.61,45.12');
    await page.getByText('the swath does not pass over 5.61°N 45.12°E').waitFor();
    const load = (content) => {
      writeFileSync(params, content);
      return page.getByLabel('Load parameters').setInputFiles(params);
    };
    await load('{"clutterMargin": 1, "margin": 2}');
    await page.getByText('parameters.json: unknown parameter "margin"').waitFor();
    expect(await first.inputValue()).toBe('20');
    await load(Buffer.from('\ufeff{}\r\n', 'utf16le'));
    await expect.poll(() => scoreOf(page, 'Gain (m)'), { timeout: 60_000 }).toBe(byDefault);
    expect(await first.inputValue()).not.toBe('20');
  });
});
