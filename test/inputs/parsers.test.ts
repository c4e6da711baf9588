import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { beforeAll, expect, test } from 'vitest';
import { FileError } from '../../src/errors.js';
import { findChunks } from '../../src/hdf5/chunk-index.js';
import { Hdf5File } from '../../src/hdf5/file.js';
import { nativeInflate } from '../../src/hdf5/inflate.node.js';
import { SlabReader } from '../../src/hdf5/slabs.js';
import { explainOtherFormat, findSuperblock } from '../../src/hdf5/sniff.js';
import { memorySource, readBytes } from '../../src/io/bytes.js';
import { gunzip } from '../../src/io/gzip.js';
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
];
const BY_LIBRARY = ['unwritten-chunk', 'latest-format', 'odd-chunks', 'checksums', 'big-endian'];
const bytesOf = ({ buffer, byteOffset, byteLength }) => Buffer.from(buffer, byteOffset, byteLength);

async function withProfiles(path, work, name = 'FS/Receiver/echoPower') {
  const bytes = readFileSync(path);
  const file = await Hdf5File.open(memorySource(path, bytes));
  try {
    await work(file.source, file.variable(name), bytes);
  } finally {
    file.close();
  }
}

const readsAsTheLibrary = (isNative) => async (source, variable) => {
  const reader = new SlabReader(source, variable, nativeInflate);
  expect(reader.isNative).toBe(isNative);
  const slabs = [];
  for await (const { values } of reader.read([0, variable.shape[0]])) slabs.push(bytesOf(values.slice()));
  expect(Buffer.concat(slabs).equals(bytesOf(variable.read()))).toBe(true);
};

describeWith([realData], 'the chunk reader on real granules', () => {
  test.each([
    ['2A-CS-151E', 'NS/PRE/zFactorMeasured'],
    ['2A-CS-ALPS', 'FS/PRE/zFactorMeasured'],
  ])('reads %s as h5wasm does', (start, name) =>
    withProfiles(realGranule(start), readsAsTheLibrary(true), name),
  );
});

describeWith([python], 'the chunk reader', () => {
  const folder = scratchFolder();
  beforeAll(() => rewrite('forms.py', simulatedGranule(folder), folder, [...NATIVE, ...BY_LIBRARY]));

  test.each(NATIVE)('reads %s as h5wasm does', (form) =>
    withProfiles(join(folder, form), readsAsTheLibrary(true)),
  );
  test.each(BY_LIBRARY)('leaves %s to h5wasm', (form) =>
    withProfiles(join(folder, form), readsAsTheLibrary(false)),
  );

  test.each(['deep-tree', 'new-headers', 'netcdf-4'])(
    'gives chunks within the file, or none, for a damaged %s',
    (form) =>
      withProfiles(join(folder, form), (source, { address, shape, chunks }, bytes) => {
        const count = Math.ceil(shape[0] / chunks[0]);
        const dataset = { address: address(), rank: 3, chunkLength: chunks[0], count };
        // Damage goes only where the parser looks.
        const blocks = [];
        const readInto = (target, position) => {
          blocks.push(bytes.subarray(position, position + target.length));
          return source.readInto(target, position);
        };
        findChunks({ ...source, readInto }, dataset);
        let refusals = 0;
        for (let round = 0; round < 10 * MUTATION_ROUNDS; round++) {
          const block = blocks[Math.floor(round / 10) % blocks.length];
          const original = Uint8Array.from(block);
          block.fill(0).set(mutated(original, round));
          const found = findChunks(source, dataset);
          block.set(original);
          if (!found) refusals++;
          else
            expect(found.filter(({ position, size }) => position + size <= source.size).length).toBe(count);
        }
        expect(refusals).toBeGreaterThan(0);
      }),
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

test('a damaged gzip file gives its content or a FileError', async () => {
  const content = readFileSync(import.meta.filename);
  for (let round = 0; round < MUTATION_ROUNDS; round++) {
    await gunzip(memorySource('packed', mutated(gzipSync(content), round))).then(
      (source) => expect(content.equals(readBytes(source, 0, source.size)), `round ${round}`).toBe(true),
      (error) => expect(error).toBeInstanceOf(FileError),
    );
  }
});
