import { copyFileSync, existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { MemorySink } from '../../src/io/bytes.js';
import { writeOutput } from '../../src/output/write.js';
import { CLI, mainlobe, run, scratchFolder } from '../support/command.js';
import { describeWith, PYTHON, program, python } from '../support/needs.js';
import { handMade, NO_GUARDS, runAudit, saveOutput, simulatedPass } from './outputs.js';

/** `encodeNetcdf` of a simulated pass, as format version 1 was first written. Never write it again. */
const FORMAT_1 = join(import.meta.dirname, 'format-1.cfb.nc');
const folder = scratchFolder();
const at = (...names) => join(folder, ...names);
const granule = at("-it's $(echo a) `pass`.HDF5");
let [leaky, template] = [];

beforeAll(async () => {
  const scene = ['--scene', 'mountains', '--scans', '12', '--centre', '-20,180', '--terrain-error', '600'];
  mainlobe('simulate', '-o', granule, ...scene, '--dem-output', at('the terrain.nc'));
  writeFileSync(at('bad.json'), JSON.stringify(NO_GUARDS));
  mainlobe('process', granule, '-o', at('leaky'), '--dem', at('the terrain.nc'), '--params', at('bad.json'));
  leaky = at('leaky', readdirSync(at('leaky'))[0]);
  template = await (await simulatedPass({ scene: 'sea', scans: 1 })).process();
});

test('a shell runs the plot command, which repeats the run', () => {
  const { status, stdout, findings } = runAudit(at('found'), at('leaky'), '--top', '2');
  const { cells, rays, raisedCells } = findings();
  expect([status, cells.length, rays.length, raisedCells > 2]).toEqual([0, 2, 2, true]);
  expect(stdout).toContain(`\n  ${cells[0].worstRay.command}\n`);
  const words = run('sh', ['-c', `mainlobe() { printf '%s\\n' "$@"; }; ${rays[0].command}`])
    .stdout.trim()
    .split('\n');
  const option = (name) => words[words.indexOf(name) + 1];
  expect([words[1], option('--dem'), option('--scan')]).toEqual([
    granule,
    at('the terrain.nc'),
    `${rays[0].scan}`,
  ]);
  expect(JSON.parse(readFileSync(option('--params'), 'utf8'))).toMatchObject(NO_GUARDS);
  expect(run(process.execPath, [CLI, ...words]).status).toBe(0);
  expect(existsSync(at('found', 'audit-ray-1.png'))).toBe(true);
});

test('folders, globs and lists give each output of format version 1 once, and a bad one costs only itself', async () => {
  mkdirSync(at('many', 'deep'), { recursive: true });
  for (const name of ['a.cfb.nc', 'deep/b.cfb.nc', 'not-sought.nc']) copyFileSync(FORMAT_1, at('many', name));
  writeFileSync(at('many', 'cut.cfb.nc'), readFileSync(FORMAT_1).subarray(0, 9000));
  const future = new MemorySink('future');
  await writeOutput(future, template.record, [template], { attributes: { format_version: 2 } });
  writeFileSync(at('many', 'future.cfb.nc'), future.bytes);
  writeFileSync(at('list'), `${FORMAT_1}\r\n${granule}\r\n`);
  // These outputs have no precipitation, so an earlier audit's map of it must go.
  mkdirSync(at('mixed'));
  writeFileSync(at('mixed', 'audit-precipitation.png'), '');

  const names = [at('many'), at('many', '**', 'b.*'), `@${at('list')}`, at('none', '*')];
  const { status, stderr, findings } = runAudit(at('mixed'), ...names);
  expect([status, findings().summary]).toEqual([
    1,
    '3 outputs, 196 rays in 12 cells of 0.5°: no cell reported for clutter',
  ]);
  expect(readdirSync(at('mixed'))).toEqual(['audit.json', 'audit.nc', 'audit.png']);
  expect(findings().repeatedRays).toBe(2 * 196);
  expect(stderr.split('\n').filter((line) => line.startsWith('error'))).toEqual([
    expect.stringContaining('no output matches'),
    expect.stringContaining('cut.cfb.nc: the file is truncated; process its granule again'),
    expect.stringContaining('future.cfb.nc: its format version is 2'),
    expect.stringContaining('.HDF5: this is not an output of `mainlobe process`'),
  ]);
});

test('outputs with no scans, or only missing rays, give an empty audit', async () => {
  const results = [0, 3].map((scans) => handMade(template, scans, () => ({ powerAtBottom: Number.NaN })));
  const paths = await Promise.all(results.map((result, index) => saveOutput(folder, `void${index}`, result)));
  const { status, findings } = runAudit(at('void'), ...paths);
  expect([status, findings().summary]).toEqual([
    0,
    '2 outputs, 0 rays in 0 cells of 0.5°: no cell reported for clutter',
  ]);
});

test.each([
  ['--step 0.7', 'divide 180'],
  ['--step 0.01', '0.05 to 30'],
  ['--step wide', 'Give degrees'],
  ['--max-zenith 100', 'from 0 to 90'],
  ['--min-zenith 9 --max-zenith 3', 'must not lie above'],
  ['--exclude lost', 'surface_lost.*not "lost"'],
])('%s is wrong usage', (options, message) => {
  const { status, stderr } = runAudit(at('unused'), FORMAT_1, ...options.split(' '));
  expect([status, stderr]).toEqual([2, expect.stringMatching(message)]);
});

describeWith([python, program('ncdump')], 'the netCDF file', () => {
  test('opens in ncdump and xarray, and holds the means that pandas takes across the antimeridian', () => {
    const grid = at('grid', 'audit.nc');
    runAudit(at('grid'), leaky, '--step', '0.25');
    expect(run('ncdump', ['-h', grid]).stdout).toContain('float shareEcho(lat, lon)');
    const { stdout, stderr } = run(PYTHON, [join(import.meta.dirname, 'read-grid.py'), grid, leaky]);
    expect(JSON.parse(stdout || '{}'), stderr).toEqual({
      sizes: { lat: 720, lon: 1440 },
      isSameCells: true,
      differing: [],
      alwaysZero: [],
      emptyCellsWithValue: 0,
    });
  });
});
