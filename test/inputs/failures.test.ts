import { copyFileSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { beforeAll, expect, test } from 'vitest';
import { openGranuleSource } from '../../src/granule/open.js';
import { memorySource } from '../../src/io/bytes.js';
import { processRun } from '../jobs/support.js';
import { BOUND_BY_MODES, mainlobe, scratchFolder } from '../support/command.js';
import { describeWith, program, python, realData } from '../support/needs.js';
import { realGranule, rewrite, simulatedGranule } from './samples.js';

const FAULTS = {
  'other-product': /the product 2AGPROFGMI.*; give a Level 1B or 2A granule/,
  'environment-product': /the product 2AKuENV.*; give a Level 1B or 2A granule/,
  'other-hdf5': /none of the swaths.*; give a Level 1B or 2A granule/,
  'no-noise': /lacks the variable FS\/Receiver\/noisePower; order a subset/,
  'no-profiles': /lacks the variable FS\/Receiver\/echoPower; order a subset/,
  mismatched: /FS\/Latitude has the shape 9 x 49, but the profiles need 10 x 49; cut all/,
  'flat-profiles': /echoPower has the shape 10 x 49, not scans x rays x bins; download/,
  'half-floats': /FS\/Latitude holds 16-bit floats; save it again as float32/,
  'linked-swath': /FS is an external link to ".*linked-swath.part", which is not followed; give the file/,
  'linked-profiles': /echoPower is an external link to/,
  'linked-times': /ScanTime is an external link to/,
  'virtual-profiles': /echoPower is a virtual dataset that points into other files/,
  'virtual-places': /Latitude is a virtual dataset/,
  'raw-storage': /echoPower is a reference to external raw storage/,
  lzf: /unsupported compression filter 32000 \(lzf\); rewrite it/,
  'corrupt-chunk': /corrupt: cannot read FS\/Receiver\/echoPower; download it again/,
  'wrong-checksum': /corrupt: cannot read FS\/Receiver\/echoPower; download it again/,
};
const PAST_LIMITS = {
  'many-scans': /8589934592 scans, above the limit of 200000; cut it smaller/,
  'many-rays': /1000000 rays, above the limit of 256; cut it smaller/,
  'many-bins': /1000000 bins, above the limit of 1024; cut it smaller/,
  'many-values': /52428800000 profile values, above the limit of 4000000000; cut it smaller/,
  unwritten: /declares 1274000000 values, far more than the file can hold; download it again/,
  'tiny-chunks': /cut into too many chunks, of only 1 x 1 x 1 values; rewrite it/,
  'overhanging-chunks': /chunks of 1 x 10000 x 10000, far larger than its own 1000 x 49 x 260; rewrite it/,
  'huge-chunk': /chunks of 2430 MiB, above the limit of 600 MiB; rewrite it/,
};
const ZEROS = gzipSync(Buffer.alloc(2 ** 24));
/** Each makes its bytes from a good granule's. */
const DAMAGE = {
  empty: [() => '', /the file is empty; download it again/],
  truncated: [(good) => good.subarray(0, good.length >> 1), /truncated; download it again/],
  'truncated-early': [(good) => good.subarray(0, 5), /truncated; download it again/],
  'truncated-gzip': [(good) => gzipSync(good).subarray(0, 9000), /truncated or corrupt; download it again/],
  login: [() => '\n<!DOCTYPE html>\n<title>Earthdata Login</title>', /HTML page.*; log in/],
  denied: [() => 'HTTP Basic: Access denied.\n', /server's refusal.*; log in/],
  hdf4: [() => Buffer.from('0e031301001000', 'hex'), /HDF4.*; download .* GPM_1BPR/],
  bomb: [
    (good) => Buffer.concat([gzipSync(good), ...Array(16 * 8).fill(ZEROS)]),
    /unpacks to more than the limit.*; unpack it/,
  ],
};
const MESSAGES = {
  ...FAULTS,
  ...PAST_LIMITS,
  ...Object.fromEntries(Object.entries(DAMAGE).map(([name, [, message]]) => [name, message])),
  absent: /no such file or folder; check the path/,
};

describeWith([python, program('setpriv')], 'a granule that cannot be processed', () => {
  const folder = scratchFolder();
  const at = (name) => join(folder, name);
  let [good, batch] = [];
  beforeAll(() => {
    good = simulatedGranule(folder);
    rewrite('faults.py', good, folder, Object.keys({ ...FAULTS, ...PAST_LIMITS }));
    for (const [name, [damage]] of Object.entries(DAMAGE))
      writeFileSync(at(name), damage(readFileSync(good)));
    copyFileSync(good, at('Après la pluie.H5'));
    const inputs = [...Object.keys(MESSAGES), 'Après la pluie.H5'].map(at);
    batch = mainlobe('process', ...inputs, '-o', at('out'), '--backend', 'cpu', '--jobs', '1');
  });

  test.each(Object.entries(MESSAGES))('%s gets a line with file, cause and remedy', (name, message) => {
    const lines = batch.stderr.split('\n').filter((line) => line.startsWith(`error: ${at(name)}: `));
    expect(lines).toEqual([expect.stringMatching(message)]);
  });

  test('exits with 1, prints no stack, leaves no output, and does the other granule', () => {
    expect(batch.status).toBe(1);
    expect(batch.stderr).not.toMatch(/^\s+at |HDF5-DIAG/m);
    expect(readdirSync(at('out'))).toEqual(['Après la pluie.cfb.nc']);
  });

  test.each(Object.entries(PAST_LIMITS))('%s is refused on opening', async (name, message) => {
    await expect(openGranuleSource(memorySource(name, readFileSync(at(name))))).rejects.toThrow(message);
  });

  test('an unreadable input and an unwritable folder are named', () => {
    writeFileSync(at('locked'), readFileSync(good), { mode: 0 });
    mkdirSync(at('read-only'), { mode: 0o555 });
    for (const [input, output, message] of [
      [at('locked'), at('open'), `error: ${at('locked')}: cannot read: permission denied; check`],
      [good, at('read-only'), `error: ${at('read-only')}: cannot write: permission denied; check`],
    ]) {
      const ended = processRun([input, '-o', output, '--backend', 'cpu'], { wrapper: BOUND_BY_MODES });
      expect(ended).toMatchObject({ status: 1, stderr: expect.stringContaining(message) });
      expect(readdirSync(output)).toEqual([]);
    }
  });
});

describeWith([realData], 'a real file that cannot be processed', () => {
  const folder = scratchFolder();
  test.each([
    ['2A-RW-BRS.GPM', 'it lacks the variable NS/PRE/zFactorMeasured'],
    ['2A-RW-BRS.TRMM', 'GPM_1BPR'],
  ])('%s', (start, message) => {
    const ended = mainlobe('process', realGranule(start), '-o', folder, '--backend', 'cpu');
    expect(ended).toMatchObject({ status: 1, stderr: expect.stringContaining(message) });
    expect(readdirSync(folder)).toEqual([]);
  });
});
