import { mkdirSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { openTerrainPaths } from '../../src/terrain/open.node.js';
import { mainlobe, runPython, scratchFolder } from '../support/command.js';
import { DATA, describeWith, python, realData } from '../support/needs.js';
import { heightAt } from './granule.js';

const folder = scratchFolder();

/** A level tile at 10 N 20 E. */
const tile = join(folder, 'N10E020.hgt');
writeFileSync(tile, Buffer.alloc(2 * 1201 ** 2, Buffer.from([0x03, 0xe8])));

test('flies over the middle of a DEM and writes the terrain with its error', async () => {
  const [granule, dem] = [join(folder, 'level.HDF5'), join(folder, 'level.nc')];
  const { status, stdout } = mainlobe(
    'simulate',
    '-o',
    granule,
    '--dem',
    tile,
    '--scans',
    '2',
    '--terrain-error',
    '-1500',
    '--dem-output',
    dem,
  );
  expect(status).toBe(0);
  // 19 beams of each scan fit on one tile.
  expect(stdout).toContain('98 simulated rays, 49 in rain, 60 without truth');
  const terrain = await openTerrainPaths([dem]);
  expect(await heightAt(terrain, 10.5, 20.5)).toBe(-500);
  terrain.close();
});

test.each([
  [['--rain', 'lots'], 2, /Give a number/],
  [['--centre', '28'], 2, /north and east/],
  [['--scene', 'moon'], 2, /one of coast/],
  [['--scene', 'sea', '--dem', tile], 2, /cannot be used with/],
  [['--dem', join(folder, 'absent')], 1, /no such file/],
  [['--dem', tile, '--centre', '-30,100'], 1, /give a --centre inside it/],
  [['--dem', tile, '--dem-output', tile], 1, /part of the DEM/],
  [['--scene', 'sea', '--dem-output', join(tile, 'terrain.nc')], 1, /cannot write/],
])('refuses %j and leaves nothing', (options, code, message) => {
  const empty = join(folder, 'refused');
  mkdirSync(empty, { recursive: true });
  const { status, stderr } = mainlobe('simulate', '-o', join(empty, 'pass.HDF5'), '--scans', '1', ...options);
  expect(stderr).toMatch(message);
  expect(status).toBe(code);
  expect(readdirSync(empty)).toEqual([]);
});

describeWith([python, realData], 'beside a real Level 1B granule', () => {
  test('every variable but the truth has the real type and fill value, and the file says it is simulated', () => {
    const granule = join(folder, 'default.HDF5');
    expect(mainlobe('simulate', '-o', granule, '--scans', '3').status).toBe(0);
    const script = `
import sys, h5py, netCDF4
ours, real = (h5py.File(path)['FS'] for path in sys.argv[1:])
form = lambda d: (d.dtype, d.ndim, d.attrs['_FillValue'].item())
def check(name, d):
    if isinstance(d, h5py.Dataset) and (name not in real or form(d) != form(real[name])): print(name)
ours.visititems(check)
print(netCDF4.Dataset(sys.argv[1]).title)`;
    const real = join(DATA, 'radar/GPMCOR_KUR_1403082209_2342_000144_1BS_DUB_07A.h5');
    expect(runPython(script, granule, real).trim().split('\n')).toEqual([
      'Truth/binLowestClean',
      'Truth/flagRain',
      'Truth/typeRain',
      'SIMULATED radar granule: not an observation',
    ]);
  });
});
