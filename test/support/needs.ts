import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { delimiter, resolve } from 'node:path';
import { describe, expect, test } from 'vitest';

export const DATA = resolve(import.meta.dirname, '../../../shared/data');

/** A Python with h5py, netCDF4 and xarray. Debian's packages serve its own interpreter only. */
export const PYTHON = '/usr/bin/python3';

/** `.ci/run` puts the programs that Debian lacks, or has too old, in build/tools. */
export const toolEnv = {
  PATH: [resolve(import.meta.dirname, '../../build/tools/bin'), process.env.PATH, '/usr/sbin'].join(
    delimiter,
  ),
};

const succeeds = (command, ...args) =>
  spawnSync(command, args, { env: { ...process.env, ...toolEnv } }).status === 0;

/** The quick tests leave out all that lies outside the clone, even where it is there. */
export const isQuick = process.env.MAINLOBE_QUICK_TESTS === 'true';
const outside = (name, isPresent) => ({ name, isPresent: () => !isQuick && isPresent() });

export const realData = outside('the real data in ../shared/data', () => existsSync(DATA));
export const python = outside('Python with h5py, netCDF4 and xarray', () =>
  succeeds(PYTHON, '-c', 'import h5py, netCDF4, xarray'),
);
export const program = (name) => outside(name, () => succeeds('which', name));

/** A suite that says what it lacks and skips. In the whole suite with CI=true, the lack is a failure. */
export function describeWith(needs, title, suite) {
  const lacking = needs.filter((need) => !need.isPresent()).map((need) => need.name);
  if (lacking.length === 0) return describe(title, suite);
  const label = `${title} (needs ${lacking.join(' and ')})`;
  if (isQuick) return test.skip(label);
  if (process.env.CI === 'true') return test(label, () => expect(lacking).toEqual([]));
  console.warn(`skipped: ${label}`);
  return test.skip(label);
}
