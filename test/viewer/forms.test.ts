import { join } from 'node:path';
import { expect, test } from 'vitest';
import { rewrite } from '../inputs/samples.js';
import { scratchFolder } from '../support/command.js';
import { DATA, describeWith, program, python, realData } from '../support/needs.js';
import { download, finished, openPage, startViewer } from './browser.js';
import { readOutput } from './outputs.js';

const folder = scratchFolder();
const at = (name) => join(DATA, 'forms/radar', name);

describeWith([program('chromium'), python, realData], 'the viewer on granules that other tools saved', () => {
  test("gives the twin's answer, or the cause", async () => {
    rewrite('resave.py', at('clean-v07.nc'), folder, ['packed+classic']);
    const page = await openPage(await startViewer());
    const open = (path) => page.getByLabel('Open granules').setInputFiles(path);
    const bottomsOf = async (path) => {
      await open(path);
      await finished(page);
      return readOutput(await download(page, 'Download netCDF', folder)).variables.binClutterFreeBottom;
    };
    const twin = await bottomsOf(at('clean-v07.nc'));
    expect(twin).toBeDefined();
    for (const path of [at('gpm-api-layout.nc'), join(folder, 'packed+classic')]) {
      expect(await bottomsOf(path)).toEqual(twin);
    }
    await open(at('lower-half-of-bins.nc'));
    await page.getByText('no coordinate says which they are').waitFor();
  });
});
