import * as fs from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { scratchFolder } from '../support/command.js';
import {
  outputsIn,
  processRun,
  series,
  simulate,
  stampsIn,
  tree,
  variablesIn,
  withOutput,
} from './support.js';

const scratch = scratchFolder();
const at = (...parts) => join(scratch, ...parts);
const [one, two, dem] = [at('one.h5'), at('two.h5'), at('terrain.nc')];
beforeAll(() => {
  simulate(one, 1, '--dem-output', dem);
  simulate(two, 2);
});

test('a second run redoes only changed inputs and damaged outputs, also after a move', async () => {
  const folder = series(at('tree'), 5, [one, two]);
  const out = join(folder, 'out');
  expect(processRun([folder, `${folder}/./g0.h5`, '-o', out]).records).toHaveLength(5);
  const variables = await variablesIn(out);

  fs.utimesSync(join(folder, 'g1.h5'), 1e9, 1e9);
  fs.truncateSync(join(out, 'g2.cfb.nc'), fs.statSync(join(out, 'g2.cfb.nc')).size - 1);
  fs.writeFileSync(join(out, 'g3.cfb.nc'), '');
  // The file is still whole, but its key no longer lies at its end.
  fs.appendFileSync(join(out, 'g4.cfb.nc'), Buffer.alloc(20_000));
  const second = processRun([folder, '-o', out]);
  expect(second.done).toEqual([1, 2, 3].map((index) => join(folder, `g${index}.h5`)));
  expect([second.status, second.skipped.length]).toEqual([0, 2]);
  expect(await variablesIn(out)).toEqual(variables);

  const stamps = stampsIn(out);
  fs.renameSync(folder, at('moved'));
  const third = processRun([at('moved'), '-o', at('moved/out')]);
  expect(stampsIn(at('moved/out'))).toEqual(stamps);
  expect(third.stderr).toMatch(/^backend: .*\n0 done, 5 up to date, 0 failed .* the backend was not used\n$/);
});

test('other parameters, another DEM, another method or --overwrite redo an output', async () => {
  const statusWith = (...args) =>
    processRun(['one.h5', '-o', 'keys', ...args], { cwd: scratch }).records[0].status;
  fs.writeFileSync(at('params.json'), '{"dryGuard": 500}');
  expect(statusWith()).toBe('done');
  const args = [];
  for (const more of [
    ['--params', 'params.json'],
    ['--dem', 'terrain.nc'],
    ['--method', 'footprint'],
  ]) {
    args.push(...more);
    expect(statusWith(...args), more[0]).toBe('done');
  }
  expect(statusWith(...args, '--backend', 'cpu')).toBe('skipped');
  expect(statusWith(...args, '--overwrite')).toBe('done');
  fs.utimesSync(dem, 1e9, 1e9);
  expect(statusWith(...args)).toBe('done');
  const paths = await withOutput(at('keys/one.cfb.nc'), (file) =>
    ['source_path', 'dem_paths'].map((name) => file.attribute(name)),
  );
  expect(paths).toEqual([one, JSON.stringify([dem])]);
  expect(processRun([one, '-o', at('keys')]).records[0].warnings).toEqual([
    'the output that it replaces was made with --dem and --method footprint',
  ]);
});

test('a run counts the outputs of other settings that it replaces, and a selection is a setting', () => {
  const folder = series(at('settings'), 3, [one]);
  const warningsWith = (...args) =>
    processRun([folder, '-o', at('settings-out'), '--jobs', '1', ...args]).stderr.match(
      /^warning: .*replac.*/gm,
    );
  expect(warningsWith()).toBeNull();
  fs.utimesSync(join(folder, 'g1.h5'), 1e9, 1e9);
  expect(warningsWith()).toBeNull();
  fs.rmSync(at('settings-out/g0.cfb.nc'));
  expect(warningsWith('--bbox', '-180,-90,180,90')).toEqual([
    expect.stringMatching(/is replacing outputs made with other settings .*g1\.cfb\.nc$/),
    'warning: replaced 2 outputs made with other settings or by another version',
  ]);
  expect(warningsWith('--bbox', '-180.0,-90,180,90.0')).toBeNull();
  expect(warningsWith('--time', '1990-01-01/1990-01-02').at(-1)).toContain('replaced 3 outputs');
});

test('--swath and --band are part of the name', () => {
  expect(processRun([one, '-o', at('named'), '--swath', 'fs', '--band', 'KU']).status).toBe(0);
  expect(outputsIn(at('named'))).toEqual(['one.FS.ku.cfb.nc']);
});

test('two inputs with one output are reported: in a run, across shards and across runs', () => {
  const folder = tree(at('clash'), { 'a/g.h5': one, 'b/g.HDF5': two });
  const [first, second, out] = [join(folder, 'a/g.h5'), join(folder, 'b/g.HDF5'), at('clash-out')];
  const shards = ['0/2', '1/2'].map((shard) => processRun([folder, '-o', out, '--shard', shard]));
  const [empty, full] = shards.sort((a, b) => a.records.length - b.records.length);
  expect(empty).toMatchObject({ status: 0, records: [] });
  expect(full).toMatchObject({ status: 1, done: [first], failed: [second] });
  expect(full.errors).toEqual([expect.stringContaining(`${first} has the same output`)]);

  const stamps = stampsIn(out);
  expect(processRun([second, first, '-o', out])).toMatchObject({
    status: 1,
    skipped: [first],
    failed: [second],
  });
  expect(processRun([second, '-o', out])).toMatchObject({
    status: 1,
    errors: [expect.stringContaining(`was made from another input, ${first}`)],
  });
  expect(stampsIn(out)).toEqual(stamps);

  expect(processRun([second, '-o', out, '--overwrite']).records[0].warnings).toEqual([
    expect.stringContaining(first),
  ]);
  fs.rmSync(second);
  expect(processRun([first, '-o', out])).toMatchObject({ status: 0, done: [first] });
});

test("someone else's HDF5 file under the output's name is kept", () => {
  const out = tree(at('foreign'), { 'one.cfb.nc': two });
  expect(processRun([one, '-o', out]).errors).toEqual([
    expect.stringContaining('was not written by mainlobe'),
  ]);
  expect(fs.readFileSync(join(out, 'one.cfb.nc')).equals(fs.readFileSync(two))).toBe(true);
});
