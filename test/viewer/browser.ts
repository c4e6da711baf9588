import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { chromium } from 'playwright-core';
import { afterAll, expect, onTestFinished } from 'vitest';
import { CLI } from '../support/command.js';

/** Starts `mainlobe view` for one test, and returns the address that it prints. */
export async function startViewer(...args) {
  const server = spawn(process.execPath, [CLI, 'view', '--port', '0', '--no-open', ...args]);
  onTestFinished(() => server.kill());
  const failure = once(server, 'exit').then(() => ['the server ended']);
  const [line] = await Promise.race([once(server.stdout, 'data'), failure]);
  expect(String(line)).toMatch(/^http:\/\/127\.0\.0\.1:\d+\/\n$/);
  return String(line).trim();
}

export const pathOf = (program) => String(execFileSync('which', [program])).trim();

/** Playwright turns the browser's background networking off. */
const LAUNCHERS = {
  gpu: () => chromium.launch({ executablePath: pathOf('chromium'), args: ['--enable-unsafe-webgpu'] }),
  cpu: () =>
    chromium.launch({
      executablePath: pathOf('chromium'),
      args: ['--disable-gpu', '--disable-features=WebGPUService'],
    }),
};
/** The tests of a file share their browsers. */
const browsers = {};
afterAll(() => Promise.all(Object.values(browsers).map(async (browser) => (await browser).close())));

/**
 * A page in real Chromium, with WebGPU if `browser` is `gpu`. The test fails if the page throws, or asks
 * for anything outside `address`.
 */
export async function openPage(address, { browser = 'cpu', viewport = { width: 1366, height: 768 } } = {}) {
  browsers[browser] ??= LAUNCHERS[browser]();
  const page = await (await browsers[browser]).newPage({ viewport });
  const faults = [];
  onTestFinished(async () => {
    await page.close();
    expect(faults).toEqual([]);
  });
  page.setDefaultTimeout(100_000);
  page.on('pageerror', (error) => faults.push(error.message));
  // What the page's own policy blocks shows here, and not as a request.
  page.on('console', (message) => message.type() === 'error' && faults.push(message.text()));
  page.context().on('request', (request) => {
    if (!request.url().startsWith(address) && !/^(blob|data):/.test(request.url()))
      faults.push(request.url());
  });
  await page.goto(address);
  return page;
}

/** Waits until the viewer's work is done, and fails if it shows an error. */
export async function finished(page) {
  await page.locator('#progress').waitFor({ state: 'hidden' });
  expect(await page.textContent('#error')).toBe('');
}

export function titled(page, title) {
  return page.getByRole('img', { name: title }).waitFor();
}

/** Presses a button, and returns the path in `folder` of the file that it gives. */
export async function download(page, name, folder) {
  const [file] = await Promise.all([
    page.waitForEvent('download'),
    page.getByRole('button', { name }).click(),
  ]);
  const path = join(folder, file.suggestedFilename());
  await file.saveAs(path);
  return path;
}

export async function enter(page, field, text) {
  await page.fill(field, text);
  await page.keyboard.press('Enter');
}

/** The number in the first column of the scores' row `name`. */
export async function scoreOf(page, name) {
  const row = page.locator('#scores tr', { has: page.getByRole('rowheader', { name, exact: true }) });
  return Number(await row.locator('td').first().textContent());
}

function startCounting() {
  globalThis.counted = { read: 0, uploaded: 0 };
  const count = (owner, method, kind, bytesOf) => {
    const original = owner.prototype[method];
    owner.prototype[method] = function (...args) {
      counted[kind] += bytesOf(...args);
      return original.apply(this, args);
    };
  };
  count(FileReaderSync, 'readAsArrayBuffer', 'read', (blob) => blob.size);
  count(GPUQueue, 'writeBuffer', 'uploaded', (...args) => args[4] ?? args[2].byteLength);
}

function takeCount() {
  const last = counted;
  globalThis.counted = { read: 0, uploaded: 0 };
  return last;
}

/** Counts the bytes that each worker reads from files and uploads to the GPU. Each call gives those since the last. */
export async function countBytes(page) {
  await page.getByText('WebGPU on').waitFor();
  const cores = await page.evaluate(() => navigator.hardwareConcurrency);
  await expect.poll(() => page.workers().length, { timeout: 60_000 }).toBe(1 + Math.min(16, cores));
  const inEach = (work) => Promise.all(page.workers().map((worker) => worker.evaluate(work)));
  await inEach(startCounting);
  return () => inEach(takeCount);
}
