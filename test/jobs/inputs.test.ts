import * as fs from 'node:fs';
import { join, relative } from 'node:path';
import { expect, test } from 'vitest';
import { defaultJobs } from '../../src/io/machine.node.js';
import { listInputs } from '../../src/jobs/inputs.js';
import { planOutputs } from '../../src/jobs/plan.js';
import { scratchFolder } from '../support/command.js';
import { tree } from './support.js';

const scratch = scratchFolder();
const empty = join(scratch, 'empty');
fs.writeFileSync(empty, '');
const folderOf = (name, ...files) =>
  tree(join(scratch, name), Object.fromEntries(files.map((file) => [file, empty])));

async function listed(folder, names, excluded) {
  const { files, problems } = await listInputs(names, excluded);
  expect(problems).toEqual([]);
  return files.map((file) => relative(folder, file));
}

test('a folder gives its granules at any depth, and nothing else', async () => {
  const granules = ['2014/03/08/a.HDF5', '2014/03/09/b.h5', 'c.V08A.nc', 'd.HDF5.gz', 'no extension'];
  const others = [
    'README',
    'a.HDF5.xml',
    'a.HDF5.md5',
    'SHA256SUMS',
    'N28E083.hgt',
    'N28E083.SRTMGL3.hgt.zip',
  ];
  const more = ['dem.TIF', '._a.HDF5', '.cache/e.h5', 'out/a.cfb.nc', 'f.HDF5.part', 'terrain.nc'];
  const folder = folderOf('mixed', ...granules, ...others, ...more);
  expect(await listed(folder, [folder], [join(folder, 'terrain.nc')])).toEqual(granules);
  expect(
    await listed(
      folder,
      others.map((name) => join(folder, name)),
    ),
  ).toEqual(others);
});

test('links are followed, a loop ends, and a dangling link stays to be reported', async () => {
  const folder = folderOf('links', 'in/a.h5', 'elsewhere/b.h5');
  fs.symlinkSync('.', join(folder, 'in/loop'));
  fs.symlinkSync('../elsewhere', join(folder, 'in/more'));
  fs.symlinkSync('gone.h5', join(folder, 'in/z.h5'));
  expect(await listed(folder, [join(folder, 'in')])).toEqual(['in/a.h5', 'in/more/b.h5', 'in/z.h5']);
  const matched = await listed(folder, [join(folder, 'in/**/[ab].h5')]);
  expect(
    [
      ...planOutputs(
        matched.map((name) => join(folder, name)),
        scratch,
        {},
      ).values(),
    ].map(({ length }) => length),
  ).toEqual([1, 1]);
});

test('globs match files and folders, and what exists is not a glob', async () => {
  const folder = folderOf(
    'set [1] (a)',
    '2014/a1.h5',
    '2014/a[1].h5',
    '2014/a1.h5.xml',
    '2015/b.h5',
    'old/c.h5',
  );
  const match = (pattern) => listed(folder, [join(folder, pattern)]);
  expect(await match('2014/a[1].h5')).toEqual(['2014/a[1].h5']);
  expect(await match('2014/*')).toEqual(['2014/a1.h5', '2014/a[1].h5']);
  expect(await match('201?')).toEqual(['2014/a1.h5', '2014/a[1].h5', '2015/b.h5']);
  expect(await match('**/{b,c}.h5')).toEqual(['2015/b.h5', 'old/c.h5']);
});

test('a list reads the same however it was saved', async () => {
  const folder = folderOf('listed', 'a b.h5', 'é.h5', 'more/c.h5');
  const text = `# orbits\r\n  ${folder}/a b.h5\t\r\n\r\n"${folder}/é.h5"\r\n${folder}/more`;
  const wide = Buffer.from(`\ufeff${text}`, 'utf16le');
  for (const bytes of [text, `\ufeff${text}`, wide, Buffer.from(wide).swap16()]) {
    fs.writeFileSync(join(folder, 'list.txt'), bytes);
    expect(await listed(folder, [`@${folder}/list.txt`])).toEqual(['a b.h5', 'é.h5', 'more/c.h5']);
  }
});

test('what gives nothing is a problem, and the rest is still listed', async () => {
  const folder = folderOf('sparse', 'notes/README.md', 'a.h5');
  const names = [`${folder}/notes`, `${folder}/*.HDF5`, `@${empty}`, `@${folder}/none`, `${folder}/a.h5`];
  const { files, problems } = await listInputs(names);
  expect(files).toEqual([`${folder}/a.h5`]);
  expect(problems.map(({ reason }) => reason.split(';')[0])).toEqual([
    'the folder holds no granule',
    'no granule matches',
    'the list is empty',
    'cannot read: no such file or folder',
  ]);
});

test('a list passes over what a folder does, by path and by address', async () => {
  const folder = folderOf('guided', 'a.h5', 'a.h5.xml', 'notes.txt/b.h5');
  const granules = ['https://host/c.HDF5?format=.pdf', 'https://host/get.py?id=7', '@more.txt'];
  const documents = [
    'https://host/doc/README.GPM.pdf',
    'https://host/ATBD.PDF?download=1#page=2',
    'https://host/get.cgi?FILENAME=%2Fdata%2Fc.HDF5.xml',
    's3://bucket/c.HDF5.dmrpp',
    `${folder}/a.h5.xml`,
  ];
  const list = join(scratch, 'guided.txt');
  fs.writeFileSync(
    list,
    [...documents, ...granules, `file://${folder}/a.h5`, `${folder}/notes.txt`].join('\n'),
  );
  expect(await listInputs([`@${list}`])).toMatchObject({
    files: [...granules, `${folder}/a.h5`, `${folder}/notes.txt/b.h5`],
    problems: [],
  });
  fs.writeFileSync(list, documents.join('\n'));
  expect((await listInputs([`@${list}`])).problems).toMatchObject([
    { reason: 'the list names no granule; check it' },
  ]);
});

test.each([
  ['v2', '.zgroup', '.zarray'],
  ['v3', 'zarr.json', 'zarr.json'],
])('a Zarr store of %s is one problem, however it is reached', async (name, group, array) => {
  const arrays = ['x', 'y'].flatMap((part) => [`store/${part}/${array}`, `store/${part}/0.0`]);
  const folder = folderOf(name, 'a.h5', `store/${group}`, ...arrays);
  for (const input of ['', 'store', 'store/*']) {
    const { files, problems } = await listInputs([join(folder, input)]);
    expect(files).toEqual(input ? [] : [`${folder}/a.h5`]);
    expect(problems.map(({ message }) => message)).toEqual([
      expect.stringContaining(`${folder}/store: this is a Zarr store`),
    ]);
  }
});

test('shards split 200,000 names evenly, by the name alone', () => {
  const files = Array.from({ length: 200_000 }, (_, orbit) => `gpm/${orbit % 365}/2A.${orbit}.HDF5`);
  const shards = [0, 1, 2, 3].map((index) => [
    ...planOutputs(files, scratch, {}, { index, count: 4 }).keys(),
  ]);
  expect(new Set(shards.flat()).size).toBe(files.length);
  expect(shards.flat().length).toBe(files.length);
  for (const { length } of shards) expect(Math.abs(length - 50_000)).toBeLessThan(1000);
  // The first 12 hex digits of the SHA-256 of "orbit.cfb.nc", modulo 1000, by sha256sum.
  const rivals = ['a/orbit.h5', 'b/orbit.HDF5'];
  expect([...planOutputs(rivals, scratch, { swath: 'HS' }, { index: 888, count: 1000 })]).toEqual([
    ['orbit.HS.cfb.nc', rivals],
  ]);
});

test("under Slurm the default jobs keep to the task's cores and memory", () => {
  expect(defaultJobs({ SLURM_CPUS_PER_TASK: '1' })).toBe(1);
  expect(defaultJobs({ SLURM_MEM_PER_NODE: '500' })).toBe(1);
  expect(defaultJobs({ SLURM_CPUS_PER_TASK: '4096', SLURM_MEM_PER_NODE: '0' })).toBe(defaultJobs({}));
});
