import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import * as zlib from 'node:zlib';
import fc from 'fast-check';
import { beforeAll, describe, expect, test } from 'vitest';
import { Hdf5File } from '../../src/hdf5/file.js';
import { memorySource } from '../../src/io/bytes.js';
import { freshStreams, nativeInflater } from '../../src/io/inflate.js';
import { scratchFolder } from '../support/command.js';
import { describeWith, python } from '../support/needs.js';
import { rewrite } from './samples.js';

const rangeWithin = (length) =>
  fc.uniqueArray(fc.nat(length), { minLength: 2, maxLength: 2 }).map((ends) => ends.sort((a, b) => a - b));

describeWith([python], 'blocks put together from chunks', () => {
  const folder = scratchFolder();
  const path = join(folder, 'blocks.h5');
  const open = (inflater, bytes = readFileSync(path)) => Hdf5File.open(memorySource(path, bytes), inflater);
  beforeAll(() => rewrite('blocks.py', path, folder, []));

  test('are those that h5wasm reads', async () => {
    const [native, library] = [await open(nativeInflater), await open(null)];
    expect(native.list().length).toBe(21);
    for (const name of native.list()) {
      const [ours, theirs] = [native.variable(name), library.variable(name)];
      expect(ours.chunks(), name).toBeDefined();
      expect(ours.read(), name).toStrictEqual(theirs.read());
      const block = fc.tuple(...ours.shape.slice(0, 2).map(rangeWithin));
      fc.assert(
        fc.property(block, (ranges) => {
          expect(ours.read(...ranges), name).toStrictEqual(theirs.read(...ranges));
        }),
        { numRuns: 30 },
      );
    }
  });

  test('name the variable whose chunk is damaged, and spare the others', async () => {
    const bytes = readFileSync(path);
    const file = await open(nativeInflater, bytes);
    const tiles = file.variable('tiles');
    const { position, size } = tiles.chunks().stored.get(0);
    bytes[position + size - 1] ^= 1;
    expect(() => tiles.read()).toThrow('the file is corrupt: cannot read tiles');
    expect(tiles.read([4, 50]).length).toBe(46 * 41);
  });
});

describe.each([
  ['the reused stream', nativeInflater.now],
  ['fresh streams', freshStreams(zlib)],
  ['the thread pool', nativeInflater.later],
])('inflating with %s', (_name, inflate) => {
  const plain = Buffer.from(Array.from({ length: 50_000 }, (_, at) => (at * at) % 251));
  const stored = zlib.deflateSync(plain);
  const lengthOf = async (bytes, size = plain.length) => inflate(bytes, new Uint8Array(size + 1));

  test('refuses a stream that is cut short or has a wrong checksum, and then takes a good one', async () => {
    await expect(lengthOf(stored.subarray(0, -2))).rejects.toThrow('unexpected end of file');
    await expect(lengthOf(Buffer.concat([stored.subarray(0, -4), Buffer.alloc(4)]))).rejects.toThrow(
      'incorrect data check',
    );
    const room = new Uint8Array(plain.length + 1);
    expect(await inflate(stored, room)).toBe(plain.length);
    expect(plain.equals(room.subarray(0, -1))).toBe(true);
  });

  test('does not pass a longer stream off as the expected length', async () => {
    expect(await lengthOf(stored, 1000).catch(() => 'refused')).not.toBe(1000);
  });
});
