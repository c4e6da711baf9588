import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { findChunks } from '../../src/hdf5/chunk-index.js';
import { Hdf5File } from '../../src/hdf5/file.js';
import { SlabReader, wholeRowChunks } from '../../src/hdf5/slabs.js';
import { explainOtherFormat, findSuperblock } from '../../src/hdf5/sniff.js';
import { memorySource } from '../../src/io/bytes.js';
import { nativeInflater } from '../../src/io/inflate.js';
import { scratchFolder } from '../support/command.js';
import { MUTATION_ROUNDS, mutated } from '../support/mutation.js';
import { describeWith, python, realData } from '../support/needs.js';
import { realGranule, rewrite, simulatedGranule } from './samples.js';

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
];
const BY_LIBRARY = ['latest-format', 'odd-chunks', 'checksums', 'big-endian'];
const PROFILES = 'FS/Receiver/echoPower';
const bytesOf = ({ buffer, byteOffset, byteLength }) => Buffer.from(buffer, byteOffset, byteLength);

async function withVariable(bytes, name, inflater, work) {
  const file = await Hdf5File.open(memorySource('granule', bytes), inflater);
  try {
    return await work(file.variable(name));
  } finally {
    file.close();
  }
}

async function expectSlabsOfTheLibrary(path, isNative, name = PROFILES) {
  const bytes = readFileSync(path);
  const expected = await withVariable(bytes, name, null, (variable) => bytesOf(variable.read()));
  for (const inflater of [nativeInflater, { now: nativeInflater.now }]) {
    await withVariable(bytes, name, inflater, async (variable) => {
      expect(wholeRowChunks(variable) !== undefined).toBe(isNative);
      const slabs = [];
      for await (const { values } of new SlabReader(variable).read([0, variable.shape[0]]))
        slabs.push(bytesOf(values.slice()));
      expect(Buffer.concat(slabs).equals(expected)).toBe(true);
    });
  }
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

  test.each(['deep-tree', 'new-headers', 'netcdf-4'])(
    'gives chunks within the file, or none, for a damaged %s',
    async (form) => {
      const bytes = readFileSync(join(folder, form));
      const file = await Hdf5File.open(memorySource(form, bytes));
      const { source } = file;
      const variable = file.variable(PROFILES);
      const { shape, chunkShape } = variable;
      const dataset = { address: variable.address(), shape, chunkShape, maxSize: 2 ** 20 };
      file.close();
      // Damage goes only where the parser looks.
      const blocks = [];
      const readInto = (target, position) => {
        blocks.push(bytes.subarray(position, position + target.length));
        return source.readInto(target, position);
      };
      const count = findChunks({ ...source, readInto }, dataset).values().length;
      expect(count).toBe(Math.ceil(shape[0] / chunkShape[0]));
      let refusals = 0;
      for (let round = 0; round < 10 * MUTATION_ROUNDS; round++) {
        const block = blocks[Math.floor(round / 10) % blocks.length];
        const original = Uint8Array.from(block);
        block.fill(0).set(mutated(original, round));
        const found = findChunks(source, dataset);
        block.set(original);
        if (!found) refusals++;
        const isStray = ({ position, size }, index) => index >= count || position + size > source.size;
        expect(found?.values().filter(isStray) ?? []).toEqual([]);
      }
      expect(refusals).toBeGreaterThan(0);
    },
  );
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
