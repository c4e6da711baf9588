import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { Hdf5File } from '../../src/hdf5/file.js';
import { SlabReader } from '../../src/hdf5/slabs.js';
import { explainOtherFormat, findSuperblock } from '../../src/hdf5/sniff.js';
import { memorySource } from '../../src/io/bytes.js';
import { scratchFolder } from '../support/command.js';
import { MUTATION_ROUNDS, mutated } from '../support/mutation.js';
import { describeWith, python, realData } from '../support/needs.js';
import { bytesOf, openByLibrary, realGranule, rewrite, simulatedGranule } from './samples.js';

const NATIVE = [
  'shuffle',
  'one-chunk',
  'chunks-past-the-end',
  'new-headers',
  'user-block',
  'netcdf-4',
  'deep-tree',
  'unwritten-chunk',
  'float64',
  'latest-format',
  'odd-chunks',
];
const BY_LIBRARY = ['checksums', 'big-endian'];
const PROFILES = 'FS/Receiver/echoPower';

async function expectSlabsOfTheLibrary(path, isNative, name = PROFILES) {
  const bytes = readFileSync(path);
  const variable = (await Hdf5File.open(memorySource('granule', bytes))).variable(name);
  expect(variable.chunks() !== undefined).toBe(isNative);
  const slabs = Array.from(new SlabReader(variable).read([0, variable.shape[0]]), ({ values }) =>
    bytesOf(values.slice()),
  );
  expect(Buffer.concat(slabs).equals(bytesOf((await openByLibrary(bytes)).get(name).value))).toBe(true);
}

describeWith([realData], 'the chunk reader on real granules', () => {
  test.each([
    ['2A-CS-151E', 'NS/PRE/zFactorMeasured'],
    ['2A-CS-ALPS', 'FS/PRE/zFactorMeasured'],
  ])('reads %s as h5wasm does', (start, name) => expectSlabsOfTheLibrary(realGranule(start), true, name));
});

describeWith([python], 'the chunk reader', () => {
  const folder = scratchFolder();
  beforeAll(() => rewrite('forms.py', simulatedGranule(folder), folder, [...NATIVE, ...BY_LIBRARY]));

  test.each(NATIVE)('reads %s as h5wasm does', (form) => expectSlabsOfTheLibrary(join(folder, form), true));
  test.each(BY_LIBRARY)('leaves %s to h5wasm', (form) => expectSlabsOfTheLibrary(join(folder, form), false));
});

test('a damaged start of a file is HDF5, or is explained', () => {
  for (const start of [
    '\x89HDF\r\n\x1a\n',
    `${' '.repeat(512)}\x89HDF\r\n\x1a\n`,
    '\x0e\x03\x13\x01',
    '<html>',
  ]) {
    for (let round = 0; round < MUTATION_ROUNDS; round++) {
      const bytes = Buffer.from(mutated(Buffer.from(start, 'latin1'), round));
      const source = memorySource('start', bytes);
      expect(findSuperblock(source) ?? -1).toBe(bytes.indexOf('\x89HDF\r\n\x1a\n', 0, 'latin1'));
      expect(explainOtherFormat(source)).toMatch(/^[ -~]+; [ -~]+$/);
    }
  }
});
