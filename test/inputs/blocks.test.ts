import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { beforeAll, expect, test, vi } from 'vitest';
import { Hdf5File } from '../../src/hdf5/file.js';
import { packSlab, readPacked, readSlab } from '../../src/hdf5/stored-slab.js';
import { memorySource } from '../../src/io/bytes.js';
import { fileSource, reopenFile } from '../../src/io/files.node.js';
import { scratchFolder } from '../support/command.js';
import { describeWith, python } from '../support/needs.js';
import { bytesOf, openByLibrary, rewrite } from './samples.js';

const rangeWithin = (length) =>
  fc.uniqueArray(fc.nat(length), { minLength: 2, maxLength: 2 }).map((ends) => ends.sort((a, b) => a - b));

describeWith([python], 'blocks put together from chunks', () => {
  const folder = scratchFolder();
  const path = join(folder, 'blocks.h5');
  beforeAll(() => rewrite('blocks.py', path, folder, []));

  test.each(['earliest', 'latest'])('are those that h5wasm reads, in the %s format', async (group) => {
    const [file, library] = [await Hdf5File.open(fileSource(path)), await openByLibrary(readFileSync(path))];
    expect(file.list(group).length).toBe(42);
    for (const name of file.list(group)) {
      const [ours, theirs] = [file.variable(`${group}/${name}`), library.get(`${group}/${name}`)];
      // The library needs a gigabyte to read all of the 300,000 chunks at once.
      const blocks =
        name === 'far'
          ? [0, 131_000, 139_900, 299_800].map((start) => [[start, start + 200]])
          : [[], ...fc.sample(fc.tuple(...ours.shape.map(rangeWithin)), { numRuns: 10, seed: 1 })];
      for (const ranges of blocks) {
        const [values, expected] = [
          readSlab(file.source, ours.chunks().locate(...ranges)),
          theirs.slice(ranges),
        ];
        expect(values.constructor, name).toBe(expected.constructor);
        expect(bytesOf(values).equals(bytesOf(expected)), `${name} ${ranges}`).toBe(true);
      }
    }
    file.close();
  });

  test.each(['tall', 'tall-gaps'])('read each chunk of %s once, however thin the slabs', async (name) => {
    const source = memorySource(path, readFileSync(path));
    const variable = (await Hdf5File.open(source)).variable(`latest/${name}`);
    const chunks = variable.chunks();
    const expected = bytesOf(readSlab(source, chunks.locate()));
    const reads = vi.spyOn(source, 'readInto');
    const slabs = Array.from({ length: 100 }, (_, at) => bytesOf(variable.read([7 * at, 7 * at + 7])));
    expect(Buffer.concat(slabs).equals(expected)).toBe(true);
    const sum = (numbers) => numbers.reduce((all, number) => all + number, 0);
    expect(sum(reads.mock.calls.map(([target]) => target.length))).toBe(
      sum(chunks.stored.values().map(({ size }) => size)),
    );
  });

  test('can be read from plain data, into shared memory', async () => {
    const file = await Hdf5File.open(fileSource(path));
    for (const name of ['latest/split-bins', 'earliest/f4']) {
      const variable = file.variable(name);
      const slab = structuredClone(variable.chunks().locate([0, 10]));
      const room = new Uint8Array(new SharedArrayBuffer(slab.bytes + 16), 16);
      const expected = Array.from(variable.read([0, 10]));
      expect(Array.from(readSlab(reopenFile(structuredClone(file.source.handle)), slab, room))).toEqual(
        expected,
      );
      expect(Array.from(readPacked(structuredClone(packSlab(file.source, slab))))).toEqual(expected);
    }
    file.close();
  });

  test('name the variable whose chunk is damaged, and spare the others', async () => {
    const bytes = readFileSync(path);
    const tiles = (await Hdf5File.open(memorySource(path, bytes))).variable('earliest/tiles');
    const { position, size } = tiles.chunks().stored.get(0);
    bytes[position + size - 1] ^= 1;
    expect(() => tiles.read()).toThrow('the file is corrupt: cannot read earliest/tiles');
    expect(tiles.read([4, 50]).length).toBe(46 * 41);
  });
});
