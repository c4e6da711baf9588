import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { copyFileSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, onTestFinished, test, vi } from 'vitest';
import { MemorySink, memorySource } from '../../src/io/bytes.js';
import { terrainFromHeights } from '../../src/terrain/boxes.js';
import { openTerrain } from '../../src/terrain/open.js';
import { precomputeTerrain } from '../../src/terrain/precompute.node.js';
import { writePrecomputed } from '../../src/terrain/precomputed.js';
import { CLI, mainlobe, runPython, scratchFolder } from '../support/command.js';
import { describeWith, python } from '../support/needs.js';
import { bruteForceMismatches } from './brute-force.js';
import {
  expectHeights,
  expectRefusal,
  expectSameTiles,
  readTiles,
  rough,
  SAMPLE,
  VOID,
  writeDem,
} from './grids.js';

const folder = scratchFolder();
const sample = writeDem(join(folder, 'sample'), SAMPLE);
const stored = join(folder, 'terrain.nc');
beforeAll(() => precomputeTerrain([sample], stored));

test('the command writes a file with the terrain of its sources', async () => {
  const sources = [
    writeDem(join(folder, 'fiji'), { ...SAMPLE, north: -16.5, west: 179.5, perDegree: 200 }),
    writeDem(join(folder, 'sea'), {
      north: -16,
      west: 170,
      rows: 30,
      columns: 30,
      perDegree: 10,
      height: () => 0,
    }),
  ];
  const output = join(folder, 'new folder/pacific.nc');
  const { status, stdout } = mainlobe('terrain', ...sources, '-o', output);
  expect([status, stdout]).toEqual([0, `${output}: 11 one-degree tiles with terrain\n`]);
  expectSameTiles(await readTiles(output), await readTiles(...sources));
});

test('a failure is one line, and leaves an earlier output as it was', () => {
  const output = join(folder, 'kept/terrain.nc');
  mkdirSync(join(folder, 'kept'));
  copyFileSync(stored, output);
  const voids = writeDem(join(folder, 'voids'), { ...SAMPLE, height: () => VOID });
  for (const [input, reason] of [
    [voids, /no 30" cell/],
    [output, /also an input/],
  ]) {
    const { status, stderr } = mainlobe('terrain', input, '-o', output);
    expect([status, stderr.trim().split('\n').length]).toEqual([1, 1]);
    expect(stderr).toMatch(reason);
  }
  expect(readdirSync(join(folder, 'kept'))).toEqual(['terrain.nc']);
  expect(readFileSync(output).equals(readFileSync(stored))).toBe(true);
});

test('an interrupted build leaves nothing', async () => {
  const globe = { north: 90, west: -180, rows: 180, columns: 360, perDegree: 1, height: rough };
  const target = join(folder, 'interrupted');
  mkdirSync(target);
  const child = spawn(process.execPath, [
    CLI,
    'terrain',
    writeDem(join(folder, 'globe'), globe),
    '-o',
    join(target, 'a.nc'),
  ]);
  onTestFinished(() => child.kill('SIGKILL'));
  await vi.waitUntil(() => readdirSync(target).length > 0, { timeout: 60_000 });
  child.kill('SIGINT');
  expect(await once(child, 'exit')).toEqual([1, null]);
  expect(readdirSync(target)).toEqual([]);
});

test('help has an example, and wrong usage exits with 2', () => {
  expect(mainlobe('terrain', '--help').stdout).toMatch(/Example:\n +mainlobe terrain \S+ -o/);
  expect(mainlobe('terrain', sample).status).toBe(2);
});

test('format version 1 still opens', async () => {
  // Written by `mainlobe terrain` from this grid. Never write it again.
  const grid = {
    north: 10.25,
    west: 20.75,
    rows: 20,
    columns: 50,
    height: (row, column) => 50 * row + 3 * column - 100,
  };
  const tiles = await readTiles(join(import.meta.dirname, 'format-1.nc'));
  expectHeights(tiles, grid);
  expect(bruteForceMismatches(tiles)).toEqual([]);
});

test('reading a tile reads little more than that tile', async () => {
  const heights = Int16Array.from({ length: 14_400 }, (_, cell) => rough(0, cell));
  const sink = new MemorySink('hundred.nc');
  await writePrecomputed(
    sink,
    terrainFromHeights('rough', async () => heights),
    { top: 50, bottom: 60, left: 0, right: 10 },
  );
  const source = memorySource(sink.name, sink.bytes);
  let bytesRead = 0;
  const readInto = (target, position) => {
    bytesRead += target.length;
    return source.readInto(target, position);
  };
  const terrain = await openTerrain([{ ...source, readInto }]);
  expect((await terrain.tile(55, 5)).height).toEqual(heights);
  expect(bytesRead).toBeLessThan(source.size / 20);
  terrain.close();
});

test('a corrupt chunk is refused', async () => {
  const bytes = readFileSync(stored);
  writeFileSync(join(folder, 'corrupt.nc'), bytes.fill(0x55, bytes.length - 600, bytes.length - 500));
  await expectRefusal(join(folder, 'corrupt.nc'), /corrupt/);
});

describeWith([python], 'in xarray', () => {
  const rewritten = (name, change) => {
    runPython(
      `import sys, xarray; xarray.open_dataset(sys.argv[1])${change}.to_netcdf(sys.argv[2])`,
      stored,
      join(folder, name),
    );
    return join(folder, name);
  };

  test('heights are at their coordinates, and no cover is NaN', () => {
    const script = `import sys, xarray
height = xarray.open_dataset(sys.argv[1]).height
print(*(float(height.sel(lat=lat, lon=-70.746, method="nearest")) for lat in (46.496, 46.504)))`;
    expect(runPython(script, stored).trim()).toBe(`${SAMPLE.height(0, 0)}.0 nan`);
  });

  test('open sea, which takes no space, is zero', async () => {
    const sea = { north: 1, west: 0, rows: 10, columns: 10, perDegree: 10, height: () => 0 };
    await precomputeTerrain([writeDem(join(folder, 'open-sea'), sea)], join(folder, 'open-sea.nc'));
    const script = 'import sys, xarray; print(int((xarray.open_dataset(sys.argv[1]).box_max == 0).sum()))';
    expect(runPython(script, join(folder, 'open-sea.nc')).trim()).toBe('14400');
  });

  test('a copy that is cut and turned over gives the same terrain', async () => {
    const path = rewritten('turned.nc', '.isel(lat=slice(200, 20, -1))');
    expectSameTiles(await readTiles(path), await readTiles(sample));
  });

  test('a later format version is refused', () =>
    expectRefusal(rewritten('later.nc', '.assign_attrs(terrain_format_version=2)'), /format 2 .*upgrade/));
});
