import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { afterAll } from 'vitest';
import { PYTHON } from './needs.js';

export const ROOT = resolve(import.meta.dirname, '../..');
export const CLI = join(ROOT, 'dist/cli.js');

/**
 * A command prefix under which file modes bind root too. Root gives up its capabilities and keeps
 * its identity, since another user may not reach the checkout.
 */
export const BOUND_BY_MODES =
  process.getuid?.() === 0 ? ['setpriv', '--bounding-set=-all', '--inh-caps=-all'] : [];

export function run(command, args, options = {}) {
  return spawnSync(command, args, { encoding: 'utf8', timeout: 110_000, maxBuffer: 1 << 28, ...options });
}

/** Runs the built command. */
export function mainlobe(...args) {
  return run(process.execPath, [CLI, ...args]);
}

/** The same in the background, so that servers in this process can answer it. */
export function startMainlobe(args, options = {}) {
  const child = spawn(process.execPath, [CLI, ...args], options);
  const printed = { stdout: '', stderr: '' };
  for (const stream of ['stdout', 'stderr']) child[stream].on('data', (text) => (printed[stream] += text));
  return { child, ended: once(child, 'close').then(([status, signal]) => ({ ...printed, status, signal })) };
}

/** Runs a Python script and returns what it prints. */
export function runPython(script, ...args) {
  const { status, stdout, stderr } = run(PYTHON, ['-c', script, ...args]);
  if (status !== 0) throw new Error(stderr);
  return stdout;
}

/** A folder that is removed after the file's or suite's tests. Call it outside a test. */
export function scratchFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'mainlobe-'));
  afterAll(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}
