import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { launch } from 'puppeteer-core';
import { expect, onTestFinished, test } from 'vitest';
import { mainlobe, scratchFolder } from '../support/command.js';
import { DATA, describeWith, program, python, realData } from '../support/needs.js';
import { radarFile } from '../support/real-data.js';
import { pathOf, startViewer } from './browser.js';
import { commandOutput, readOutput } from './outputs.js';

const [downloads, commandFolder] = [scratchFolder(), scratchFolder()];

/** Playwright drives only its own build of Firefox, so this is Puppeteer's page. */
async function openInFirefox(address) {
  const browser = await launch({
    browser: 'firefox',
    executablePath: pathOf('firefox-esr'),
    defaultViewport: { width: 1366, height: 768 },
    extraPrefsFirefox: {
      'dom.webgpu.enabled': true,
      'gfx.webgpu.ignore-blocklist': true,
      'browser.download.folderList': 2,
      'browser.download.dir': downloads,
      // With no names and no proxy, its background services reach nothing.
      'network.dns.disabled': true,
      'network.proxy.type': 0,
      'network.captive-portal-service.enabled': false,
      'network.connectivity-service.enabled': false,
    },
  });
  const faults = [];
  onTestFinished(async () => {
    await browser.close();
    expect(faults).toEqual([]);
  });
  const page = await browser.newPage();
  page.setDefaultTimeout(100_000);
  page.on('pageerror', (error) => faults.push(error.message));
  await page.goto(address);
  return page;
}

describeWith([program('firefox-esr'), python, realData], 'the viewer in Firefox', () => {
  test("runs both methods on WebGPU, finds them equal to the CPU, and gives the command's result", async () => {
    const [granule, dem] = [radarFile('2A-CS-ALPS'), join(DATA, 'dem/alps_30s_approx.tif')];
    const page = await openInFirefox(await startViewer(granule, '--dem', dem));
    const textOf = (id) => page.$eval(id, ({ textContent }) => textContent);
    const finished = async () => {
      await page.waitForSelector('#progress', { hidden: true });
      expect(await textOf('#error')).toBe('');
    };
    await finished();
    expect(await textOf('#engine')).toMatch(/^WebGPU on /);
    for (const method of ['paper', 'footprint']) {
      await page.select('#method', method);
      await finished();
      await page.click('#check');
      await finished();
      expect(await textOf('#parity')).toMatch(/^Identical on all 392 rays/);
    }
    await page.type('#at', '45.12,5.61\n');
    await page.waitForSelector('#profile ::-p-text(Scan 6, ray 26)');

    const saved = async (button, suffix) => {
      await page.click(button);
      await finished();
      const find = () => {
        const names = readdirSync(downloads);
        return names.some((name) => name.endsWith('.part'))
          ? undefined
          : names.find((name) => name.endsWith(suffix));
      };
      await expect.poll(find, { timeout: 60_000 }).toBeDefined();
      return find();
    };
    await saved('#save-png', '.png');
    const name = await saved('#download', '.nc');
    const expected = commandOutput(granule, commandFolder, name, '--dem', dem, '--method', 'footprint');
    expect(readOutput(join(downloads, name))).toEqual({ ...expected, backend: 'gpu' });

    // This one is long enough to be shared among the helpers, which are workers within a worker.
    const long = join(commandFolder, 'long.HDF5');
    expect(mainlobe('simulate', '-o', long, '--scans', '250', '--scene', 'sea').status).toBe(0);
    await page.click('#remove-dem');
    await (await page.$('#granule-files')).uploadFile(long);
    await page.waitForSelector('#status ::-p-text(12250 rays)');
    const output = readOutput(join(downloads, await saved('#download', 'long.cfb.nc')));
    expect(output).toEqual({ ...commandOutput(long, commandFolder, 'long.cfb.nc'), backend: 'gpu' });
  });
});
