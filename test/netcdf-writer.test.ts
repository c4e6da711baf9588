import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { Hdf5File } from '../src/hdf5/file.js';
import { writeNetcdf } from '../src/hdf5/netcdf-writer.js';
import { MemorySink, memorySource } from '../src/io/bytes.js';
import { writeWhole } from '../src/io/files.node.js';
import { run, scratchFolder } from './support/command.js';
import { describeWith, program } from './support/needs.js';

const folder = scratchFolder();

function fill(writer) {
  writer.attributes({ title: 'Zürich' });
  writer.dimension('y', 2);
  writer.dimension('none', 0);
  writer.coordinate('x', Float64Array.of(10, 20, 30));
  writer.variable('whole', Int16Array.of(1, 2, 3, 4, 5, 6), { dimensions: ['y', 'x'] });
  writer.variable('empty', new Int16Array(0), { dimensions: ['none', 'x'] });
  const write = writer.variable('a/b/late', new Float32Array(0), {
    dimensions: ['y', 'x'],
    chunks: [1, 3],
    deflate: 1,
  });
  write([[1, 2]], Float32Array.of(7, 8, 9));
}

test('what is written reads back', async () => {
  const sink = new MemorySink('sample');
  await writeNetcdf(sink, fill);
  const file = await Hdf5File.open(memorySource('sample', sink.bytes));
  expect(file.attribute('title')).toBe('Zürich');
  expect([...file.variable('whole').read([1, 2], [1, 3])]).toEqual([5, 6]);
  expect([...file.variable('a/b/late').read()]).toEqual([0, 0, 0, 7, 8, 9]);
  expect(file.variable('a/absent')).toBeUndefined();
  file.close();
});

test("a sink's own failure is the one reported, and no file is left", async () => {
  const failure = new Error('no room');
  const write = () => {
    throw failure;
  };
  const writing = writeWhole(join(folder, 'full/x.nc'), (sink) => writeNetcdf({ ...sink, write }, fill));
  await expect(writing).rejects.toBe(failure);
  expect(readdirSync(join(folder, 'full'))).toEqual([]);
});

describeWith([program('ncdump')], 'the netCDF library', () => {
  test('sees the dimensions', async () => {
    const path = join(folder, 'sample.nc');
    await writeWhole(path, (sink) => writeNetcdf(sink, fill));
    const { stdout } = run('ncdump', [path]);
    expect(stdout).toContain('short whole(y, x)');
    expect(stdout).toContain('float late(y, x)');
    expect(stdout).not.toContain('float y(y)');
  });
});
