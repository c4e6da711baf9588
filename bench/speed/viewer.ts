import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { chromium, type Page } from 'playwright-core';
import { type Contestant, shown } from './measure.js';

/** In metres. Each moves the bottom of most dry rays. */
const GUARDS = ['250', '375', '500'];

/** The viewer in Chromium: opening an orbit, and then changing a threshold, each until the page has finished. */
export async function viewerTable(orbit: string, _command: Contestant): Promise<string[][]> {
  const executablePath = spawnSync('which', ['chromium'], { encoding: 'utf8' }).stdout?.trim();
  if (!executablePath) return [['The viewer needs chromium']];
  const server = spawn(process.execPath, ['dist/cli.js', 'view', '--port', '0', '--no-open']);
  const browser = await chromium.launch({ executablePath, args: ['--enable-unsafe-webgpu'] });
  try {
    const page = await browser.newPage();
    page.setDefaultTimeout(300_000);
    await page.goto(String((await once(server.stdout, 'data'))[0]).trim());
    await page.locator('#engine', { hasText: /WebGPU|CPU/ }).waitFor();
    const first = await secondsOf(page, () => page.setInputFiles('#granule-files', orbit));
    let changed = Number.POSITIVE_INFINITY;
    for (const guard of GUARDS) {
      const change = (): Promise<void> => page.fill('input[name=dryGuard]', guard);
      await page
        .locator('details:has(input[name=dryGuard])')
        .evaluateAll((all) => all.map((each) => each.setAttribute('open', '')));
      changed = Math.min(changed, await secondsOf(page, change));
    }
    return [
      [`Viewer: ${await page.textContent('#engine')}`, ''],
      ['First load, s', shown(first, 2)],
      ['A changed threshold, s', shown(changed, 2)],
      ['Changed to first', shown(changed / first, 2)],
    ];
  } finally {
    await browser.close();
    server.kill();
  }
}

async function secondsOf(page: Page, act: () => Promise<void>): Promise<number> {
  const start = performance.now();
  await act();
  // Playwright's own waits poll ever more slowly.
  for (const isHidden of [false, true])
    await page.waitForFunction(
      (wanted) => document.getElementById('progress')?.checkVisibility() !== wanted,
      isHidden,
      { polling: 10 },
    );
  const error = await page.textContent('#error');
  if (error) throw new Error(error);
  return (performance.now() - start) / 1000;
}
