import { readdirSync, readFileSync, statSync } from 'node:fs';
import { basename, join } from 'node:path';
import { expect, test } from 'vitest';
import { whichAreDems } from '../../src/viewer/worker/open.js';
import { DATA, describeWith, program, realData } from '../support/needs.js';
import { radarFile } from '../support/real-data.js';
import { openPage, startViewer } from './browser.js';

const form = (path) => join(DATA, 'forms', path);
const filesOf = (path) =>
  statSync(path).isFile() ? [path] : readdirSync(path).flatMap((name) => filesOf(join(path, name)));

describeWith([realData], 'dropped files', () => {
  test('are told apart, however faulty and in whatever form', async () => {
    const paths = [...filesOf(form('')), ...filesOf(join(DATA, 'radar'))];
    const areDems = await whichAreDems(paths.map((path) => new File([readFileSync(path)], basename(path))));
    expect(paths.filter((_, at) => areDems[at])).toEqual(filesOf(form('dem')));
  });
});

describeWith([program('chromium'), realData], "other tools' DEMs in the viewer", () => {
  test('give the result of their twin, or a reason', async () => {
    const page = await openPage(await startViewer());
    const open = async (...paths) => {
      await page.getByLabel('Open granules').setInputFiles(paths.flatMap(filesOf));
      await page.locator('#progress').waitFor({ state: 'hidden' });
      const [error, status, scores] = await Promise.all(
        ['#error', '#status', '#scores'].map((id) => page.textContent(id)),
      );
      return error || `${status} ${scores}`;
    };
    await open(radarFile('2A-CS-ALPS'), form('dem/clean.tif'));
    await page.selectOption('#method', 'footprint');
    const twin = await open(form('dem/clean.tif'));
    expect(await open(form('dem/internal-mask.tif'))).toMatch(/Warning: the DEM does not cover/);
    for (const dem of ['scale-beside', 'world-file', 'with-geoid', 'classic.nc'])
      expect(await open(form(`dem/${dem}`)), dem).toBe(twin);
    expect(await open(form('dem/envi'))).toContain('mainlobe terrain');
  });
});
