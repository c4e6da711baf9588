/** Runs the manual's Python in a folder that holds what the walk-through's reader has. */
import { mkdirSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { mainlobe, run } from '../support/command.js';
import { DATA, PYTHON } from '../support/needs.js';

export const ALPS_DEM = join(DATA, 'dem/alps_30s_approx.tif');

export function inPython(cwd, parts, python = PYTHON) {
  const { status, stdout, stderr } = run(python, ['-c', parts.join('\n')], { cwd });
  expect(status, stderr).toBe(0);
  return stdout;
}

/** Makes `folder` as the step "Process" leaves it. */
export function processed(folder, granule, ...options) {
  const input = join(folder, 'granule.HDF5');
  mkdirSync(folder);
  symlinkSync(granule, input);
  const { status, stderr } = mainlobe('process', input, '-o', join(folder, 'out'), ...options);
  expect(status, stderr).toBe(0);
  return folder;
}
