/** Times the viewer in Chromium without WebGPU, against the command. */
import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { chromium, type Page } from 'playwright-core';
import { COLUMNS, type Contestant, row, setup } from './measure.js';

/** Each round has a fresh page. It has loaded before the clock starts, as it has before a user chooses a file. */
export async function viewerTable(orbit: string, command: Contestant): Promise<string[][]> {
  const executablePath = spawnSync('which', ['chromium'], { encoding: 'utf8' }).stdout?.trim();
  if (!executablePath) return [['The viewer needs chromium']];
  const server = spawn(process.execPath, [join(setup.dist, 'cli.js'), 'view', '--no-open']);
  const address = String((await once(server.stdout, 'data'))[0]).trim();
  const browser = await chromium.launch({
    executablePath,
    args: ['--disable-gpu', '--disable-features=WebGPUService'],
  });
  const [commands, downloads, wholes, changes]: number[][] = [[], [], [], []];
  try {
    for (let round = 0; round < setup.rounds; round++) {
      commands.push(await secondsOf(async () => command?.()));
      const page = await browser.newPage();
      page.setDefaultTimeout(300_000);
      await page.goto(address);
      await page.getByText('Running on the CPU').waitFor();
      downloads.push(await secondsOf(() => chooseAndDownload(page, orbit)));
      wholes.push(downloads[round] + (await secondsOf(() => finished(page))));
      changes.push(await secondsOf(() => changeThreshold(page)));
      await page.close();
    }
  } finally {
    await browser.close();
    server.kill();
  }
  return [
    ['The viewer on the CPU', ...COLUMNS],
    row('The command', commands),
    row('From choosing the orbit to its download', downloads, commands, 'the command'),
    row('The same, until the map is drawn too', wholes, commands, 'the command'),
    row('A changed threshold', changes, commands, 'the command'),
  ];
}

async function secondsOf(work: () => Promise<unknown>): Promise<number> {
  const start = performance.now();
  await work();
  return (performance.now() - start) / 1000;
}

/** The download is asked for as soon as its button shows. */
async function chooseAndDownload(page: Page, orbit: string): Promise<void> {
  await page.setInputFiles('#granule-files', orbit);
  await page.waitForFunction(() => !document.getElementById('workspace')?.hidden, undefined, { polling: 10 });
  const [download] = await Promise.all([
    page.waitForEvent('download'),
    page.dispatchEvent('#download', 'click'),
  ]);
  await download.path();
}

async function changeThreshold(page: Page): Promise<void> {
  await page.fill('input[name=nadirSlope]', '12');
  await page.keyboard.press('Enter');
  await finished(page);
}

async function finished(page: Page): Promise<void> {
  // Playwright's own waits poll ever more slowly.
  await page.waitForFunction(() => document.getElementById('progress')?.hidden, undefined, { polling: 10 });
  const error = await page.textContent('#error');
  if (error) throw new Error(error);
}
