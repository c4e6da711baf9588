// From a simulated granule through every offline command, with nothing but Node. It runs on any system.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { writeArrayBuffer } from 'geotiff';
import h5wasm from 'h5wasm/node';
import { beforeAll, describe, expect, test } from 'vitest';
import { openDem, openGranule, processGranule } from '../src/node.js';
import { mainlobe, scratchFolder } from './support/command.js';
import { hgtBytes, writeDem } from './terrain/grids.js';

const folder = scratchFolder();
const at = (...names) => join(folder, ...names);

function succeed(...args) {
  const { status, stdout, stderr } = mainlobe(...args);
  expect(status, stderr).toBe(0);
  return stdout;
}

/** One degree of ridges that run north to south, from 45 N and 7 E. */
const ridge = (cell) => 1200 + 60 * Math.abs((cell % 24) - 12);
const RIDGES = { north: 46, west: 7, rows: 120, columns: 120, height: (_, column) => ridge(column) };

async function resultOf(input, demPath) {
  const [granule, dem] = [await openGranule(input), await openDem(demPath)];
  const result = await processGranule(granule, { dem });
  granule.close();
  dem.close();
  return result;
}

beforeAll(async () => {
  await h5wasm.ready;
  writeDem(at('ridges'), RIDGES);
  const heights = new Float32Array(120 * 120).map((_, cell) => ridge(cell % 120));
  const placing = { ModelPixelScale: [1 / 120, 1 / 120, 0], ModelTiepoint: [0, 0, 0, 7, 46, 0] };
  const tiff = writeArrayBuffer(heights, { width: 120, height: 120, GeographicTypeGeoKey: 4326, ...placing });
  writeFileSync(at('ridges.tif'), Buffer.from(tiff));
  writeFileSync(
    at('N45E007.hgt'),
    hgtBytes(1201, (_, column) => ridge(Math.floor(column / 10))),
  );
});

describe.each(['1B', '2A'])('a Level %s granule', (level) => {
  const [granule, terrain] = [at(`${level}.HDF5`), at(`${level}-terrain.nc`)];
  const output = at(level, `${level}.cfb.nc`);

  beforeAll(() => {
    const pass = ['--scene', 'mountains', '--centre', '45.5,7.5', '--scans', '6', '--level', level];
    succeed('simulate', ...pass, '-o', granule, '--dem-output', terrain);
    succeed('process', granule, '--dem', terrain, '-o', at(level));
  });

  test("the output holds the library's bottoms", async () => {
    const file = new h5wasm.File(output, 'r');
    const [stored, method] = [file.get('binClutterFreeBottom').value, file.attrs.method.value];
    file.close();
    expect(stored).toEqual((await resultOf(granule, terrain)).binClutterFreeBottom);
    expect([stored.length, method]).toEqual([6 * 49, 'paper']);
  });

  test('the bottoms are clean by the known truth', () => {
    const { all } = JSON.parse(succeed('compare', granule, '--dem', terrain, '--json')).scores;
    expect(all.rays).toBe(6 * 49);
    expect(all.leak).toBeLessThan(2);
  });
});

test('a second run leaves the finished output alone', () => {
  const before = readFileSync(at('2A', '2A.cfb.nc'));
  const again = mainlobe('process', at('2A.HDF5'), '--dem', at('2A-terrain.nc'), '-o', at('2A'));
  expect(again.stdout + again.stderr).toMatch(/0 done, 1 up to date/);
  expect(readFileSync(at('2A', '2A.cfb.nc')).equals(before)).toBe(true);
});

test('each kind of DEM gives the same terrain', async () => {
  succeed('terrain', at('ridges.DEM'), '-o', at('ridges.nc'));
  const heightsWith = async (name) => (await resultOf(at('1B.HDF5'), at(name))).heightTerrain;
  const expected = await heightsWith('ridges.DEM');
  expect(expected).not.toEqual(await heightsWith('1B-terrain.nc'));
  expect(await heightsWith('ridges.tif')).toEqual(expected);
  expect(await heightsWith('ridges.nc')).toEqual(expected);
  // An SRTM sample on a cell's edge counts for both cells.
  const errors = (await heightsWith('N45E007.hgt')).map((height, ray) => Math.abs(height - expected[ray]));
  expect(Math.max(...errors)).toBeLessThan(70);
});

test('plot draws a section, and audit a map', () => {
  succeed('plot', at('2A.HDF5'), '--ray', '18', '-o', at('section.png'));
  expect(readFileSync(at('section.png')).toString('latin1', 1, 4)).toBe('PNG');
  expect(succeed('audit', at('2A'), '-o', at('audit'))).toMatch(/294/);
});
