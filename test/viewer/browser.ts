import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { chromium } from 'playwright-core';
import { expect, onTestFinished } from 'vitest';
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

/** A page in real Chromium. The test fails if the page throws, or asks for anything outside `address`. */
export async function openPage(address, { hasWebGpu = true, viewport = { width: 1366, height: 768 } } = {}) {
  const browser = await chromium.launch({
    executablePath: String(execFileSync('which', ['chromium'])).trim(),
    args: hasWebGpu ? ['--enable-unsafe-webgpu'] : ['--disable-gpu', '--disable-features=WebGPUService'],
  });
  const faults = [];
  onTestFinished(async () => {
    await browser.close();
    expect(faults).toEqual([]);
  });
  const page = await browser.newPage({ viewport });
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

/** Counts the bytes that the page's worker reads from files and uploads to the GPU. Each call gives those since the last. */
export async function countBytes(page) {
  await page.getByText('WebGPU on').waitFor();
  const [worker] = page.workers();
  await worker.evaluate(() => {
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
  });
  return () =>
    worker.evaluate(() => {
      const last = counted;
      globalThis.counted = { read: 0, uploaded: 0 };
      return last;
    });
}
