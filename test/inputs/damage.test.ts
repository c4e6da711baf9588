import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { beforeAll, expect, test, vi } from 'vitest';
import { Hdf5File } from '../../src/hdf5/file.js';
import { loadLibrary } from '../../src/hdf5/library.js';
import { memorySource } from '../../src/io/bytes.js';
import { processFile } from '../../src/node.js';
import { mainlobe, runPython, scratchFolder } from '../support/command.js';
import { DATA, describeWith, python, realData } from '../support/needs.js';
import { bytesOf, realGranule } from './samples.js';

const WRITE = `
import sys, h5py, numpy as np
values = np.random.default_rng(1).integers(0, 100, (150, 4, 6)).astype('i2')
for mode, libver in ('w', 'earliest'), ('a', 'latest'):
    with h5py.File(sys.argv[1], mode, libver=libver) as file:
        def store(name, chunks=(1, 4, 6), data=values, **options):
            file.create_dataset(f'{libver}/{name}', data=data, chunks=chunks, **{'compression': 'gzip', **options})
        store('one-node', (30, 4, 6))
        store('deep')
        store('split', (40, 3, 4), shuffle=True)
        store('checksums', (10, 4, 6), fletcher32=True)
        store('big-endian', (10, 4, 6), values.astype('>i2'))
        store('plain', compression=None)
        store('growing', maxshape=(None, 4, 6))
        store('free', maxshape=(None, None, 6))
        file.create_dataset(f'{libver}/gaps', values.shape, 'i2', chunks=(1, 4, 6), compression='gzip')[20:130] = 5
        file[f'{libver}/unrelated'] = h5py.ExternalLink('other.h5', '/')
`;

const INDEX_SIGNATURE = /^(TREE[^\0]|FAHD|FADB|EAHD|EAIB|EASB|EADB|BTHD|BTIN|BTLF)/;
/** An old B-tree's node has its level at byte 5 and its count at 6. Its entries start at 24. */
const [COUNT_AT, ENTRIES_AT] = [6, 24];

async function valuesOf(bytes, name) {
  const file = await Hdf5File.open(memorySource('granule', bytes));
  try {
    return bytesOf(file.variable(name).read());
  } finally {
    file.close();
  }
}

/** The parts of the file that hold a variable's index, as views of `bytes`. */
async function indexOf(bytes, name) {
  const source = memorySource('granule', bytes);
  const blocks = new Map();
  const readInto = (target, position) => {
    const block = bytes.subarray(position, position + target.length);
    if (INDEX_SIGNATURE.test(block.toString('latin1', 0, 5))) blocks.set(position, block);
    return source.readInto(target, position);
  };
  const file = await Hdf5File.open({ ...source, readInto });
  const variable = file.variable(name);
  // Groups and attributes have B-trees too.
  blocks.clear();
  variable.chunks();
  file.close();
  return [...blocks.values()];
}

/** `refused`, `same` or `wrong`. */
async function afterFlip(bytes, name, expected, block, bit) {
  block[bit >> 3] ^= 1 << (bit & 7);
  try {
    return (await valuesOf(bytes, name)).equals(expected) ? 'same' : 'wrong';
  } catch (error) {
    expect(error.message).toContain(`the file is corrupt: cannot read ${name}`);
    return 'refused';
  } finally {
    block[bit >> 3] ^= 1 << (bit & 7);
  }
}

describeWith([python], 'a flipped bit in the index of chunks', () => {
  const path = join(scratchFolder(), 'indexes.h5');
  beforeAll(() => runPython(WRITE, path));

  test.each([
    ...['one-node', 'deep', 'split', 'checksums', 'big-endian'].map((name) => `earliest/${name}`),
    ...['deep', 'plain', 'growing', 'free', 'gaps'].map((name) => `latest/${name}`),
  ])('of %s is refused, or changes no value', async (name) => {
    const bytes = readFileSync(path);
    const [expected, blocks] = [await valuesOf(bytes, name), await indexOf(bytes, name)];
    const flips = fc
      .constantFrom(...blocks.keys())
      .chain((at) => fc.tuple(fc.constant(at), fc.nat(8 * blocks[at].length - 1)));
    let refusals = 0;
    const property = fc.asyncProperty(flips, async ([at, bit]) => {
      const outcome = await afterFlip(bytes, name, expected, blocks[at], bit);
      if (outcome === 'refused') refusals++;
      return outcome !== 'wrong';
    });
    await fc.assert(property, { numRuns: 200, seed: 21 });
    expect(refusals).toBeGreaterThan(80);
  });

  test.each(['deep', 'plain', 'gaps'])("is refused in any node's level or count, in %s", async (form) => {
    const [bytes, name] = [readFileSync(path), `earliest/${form}`];
    const expected = await valuesOf(bytes, name);
    for (const node of await indexOf(bytes, name)) {
      for (let bit = 8 * (COUNT_AT - 1); bit < 8 * (COUNT_AT + 2); bit++)
        expect(await afterFlip(bytes, name, expected, node, bit), `bit ${bit}`).toBe('refused');
    }
  });

  test('is not seen in a link to another file that nobody follows', async () => {
    const file = await Hdf5File.open(memorySource('granule', readFileSync(path)));
    expect(file.listOwn('latest')).toEqual(file.list('latest').filter((name) => name !== 'unrelated'));
    expect(() => file.variable('latest/unrelated')).toThrow('is an external link to "other.h5"');
  });
});

describeWith([realData], 'only a fault in the bytes blames a file', () => {
  const folder = scratchFolder();

  test.each(['NS/PRE/zFactorMeasured', 'NS/Latitude'])(
    "Brisbane's %s is refused after a flip",
    async (name) => {
      const bytes = readFileSync(realGranule('2A-CS-151E'));
      const [expected, [node]] = [await valuesOf(bytes, name), await indexOf(bytes, name)];
      // The count, and the first chunk's mask of filters and first scan.
      for (const byte of [COUNT_AT, ENTRIES_AT + 4, ENTRIES_AT + 8])
        expect(await afterFlip(bytes, name, expected, node, 8 * byte)).toBe('refused');
    },
  );

  test('150 good granules at once are all done', async () => {
    const input = realGranule('2A-CS-ALPS');
    const runs = Array.from({ length: 150 }, (_, at) => processFile(input, join(folder, `${at}.nc`)));
    expect((await Promise.allSettled(runs)).filter(({ reason }) => reason)).toEqual([]);
  });

  test('compare takes a good granule after 80 that fail while their profiles are being read', async () => {
    const bytes = readFileSync(realGranule('2A-CS-151E'));
    const inputs = join(folder, 'mostly-damaged');
    mkdirSync(inputs);
    writeFileSync(join(inputs, 'good.h5'), bytes);
    const file = await Hdf5File.open(memorySource('granule', bytes));
    bytes[file.variable('NS/Latitude').chunks().stored.get(3).position + 99] ^= 0xff;
    file.close();
    for (let at = 0; at < 80; at++) writeFileSync(join(inputs, `damaged-${at}.h5`), bytes);
    const { stdout, stderr } = mainlobe('compare', inputs, '--backend', 'cpu');
    expect(stderr.match(/^error: .*: the file is corrupt/gm)).toHaveLength(80);
    expect(stderr).not.toMatch(/^error: .*good\.h5/m);
    expect(stdout).not.toBe('');
  });

  test('a good file opens after more damaged ones than the library has stack or descriptors for', async () => {
    const bytes = readFileSync(realGranule('2A-CS-ALPS'));
    const { FS } = await loadLibrary();
    const openCount = () => FS.streams.filter(Boolean).length;
    const [expected, before] = [await valuesOf(bytes, 'FS/Latitude'), openCount()];
    for (let round = 0; round < 2400; round++)
      await expect(valuesOf(bytes.subarray(0, 5000), 'FS/Latitude')).rejects.toThrow('truncated');
    expect(openCount()).toBe(before);
    expect((await valuesOf(bytes, 'FS/Latitude')).equals(expected)).toBe(true);
  });

  test('two copies of the package can share the HDF5 library', async () => {
    const copies = [];
    for (const start of ['2A-CS-ALPS', '2A-CS-151E']) {
      vi.resetModules();
      const { Hdf5File } = await import('../../src/hdf5/file.js');
      copies.push(await Hdf5File.open(memorySource(start, readFileSync(realGranule(start)))));
    }
    expect([copies[0].list().includes('FS'), copies[1].list().includes('NS')]).toEqual([true, true]);
    for (const file of copies) file.close();
  });

  test.each([
    ['virtual-dataset/virtual.h5', /is a virtual dataset that points into other files/],
    ['tiny-chunks/granule.HDF5', /is cut into too many chunks/],
  ])('the report %s is refused with its cause', async (name, message) => {
    await expect(processFile(join(DATA, 'reports', name), join(folder, 'refused.nc'))).rejects.toThrow(
      message,
    );
  });
});
