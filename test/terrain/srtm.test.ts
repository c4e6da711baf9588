import { mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { zipSync } from 'fflate';
import { expect, test } from 'vitest';
import { memorySource } from '../../src/io/bytes.js';
import { NO_COVER } from '../../src/terrain/grid.js';
import { openTerrain } from '../../src/terrain/open.js';
import { openTerrainPaths } from '../../src/terrain/open.node.js';
import { scratchFolder } from '../support/command.js';
import { expectHeights, expectRefusal, hgtBytes, readTiles, VOID, valueAt } from './grids.js';

const folder = scratchFolder();

function write(name, bytes) {
  const path = join(folder, name);
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, bytes);
  return path;
}

/** A plane, whose mean over a cell is its height at the centre. */
const SLOPE = hgtBytes(1201, (row, column) => 2 * row + column);
const slopeAt = (north, west) => ({
  north,
  west,
  rows: 120,
  columns: 120,
  height: (row, column) => 20 * row + 10 * column + 15,
});
const LEVEL_ZIP = zipSync({ 'tile.hgt': hgtBytes(1201, () => 100) });

test.each([
  ['N28E083.hgt', 29, 83],
  ['s01w001.HGT', 0, -1],
  ['S17E179.SRTMGL3.hgt', -16, 179],
  ['N65W180 (1).hgt', 66, -180],
])('%s is placed by its name', async (name, north, west) => {
  expectHeights(await readTiles(write(name, SLOPE)), slopeAt(north, west));
});

test('a 1" tile is averaged over each cell', async () => {
  const path = write(
    'N10E010.hgt',
    hgtBytes(3601, (row, column) => row + column),
  );
  expectHeights(await readTiles(path), {
    ...slopeAt(11, 10),
    height: (row, column) => 30 * (row + column + 1),
  });
});

test.each([
  ['0.5"', 'N11E010.hgt', () => Buffer.alloc(2 * 7201 ** 2, Buffer.of(1, 44))],
  ['1" by 2"', 'N11E010.hgt', () => Buffer.alloc(2 * 3601 * 1801, Buffer.of(1, 44))],
  ['floats', 'n11e010.hgts', () => Buffer.from(new Float32Array(3601 ** 2).fill(300.2).buffer).swap32()],
])('a tile of %s', async (_title, name, bytes) => {
  const terrain = await openTerrain([memorySource(name, bytes())]);
  expect(new Set((await terrain.tile(78, 190)).height)).toEqual(new Set([300]));
});

test('a gzipped tile', async () => {
  expectHeights(await readTiles(write('skadi/N28E083.hgt.gz', gzipSync(SLOPE))), slopeAt(29, 83));
});

test('a zipped tile, among other members', async () => {
  const members = {
    'n28e083.num': new Uint8Array(9),
    '__MACOSX/._n28e083.hgt': new Uint8Array(9),
    'n28e083.hgt': SLOPE,
  };
  expectHeights(
    await readTiles(write('NASADEM_HGT_n28e083.zip', zipSync(members, { level: 1 }))),
    slopeAt(29, 83),
  );
});

test('voids are left out of means and boxes, and a cell with nothing else has no cover', async () => {
  const bytes = hgtBytes(1201, (row, column) =>
    row >= 600 && row <= 615 && column >= 600 && column <= 615 ? VOID : 900,
  );
  const tiles = await readTiles(write('N00E000.hgt', bytes));
  const fields = (latitude, longitude) =>
    ['height', 'boxMin', 'boxMax'].map((field) => valueAt(tiles, latitude, longitude, field));
  expect(fields(0.496, 0.504)).toEqual([NO_COVER, NO_COVER, NO_COVER]);
  expect(fields(0.488, 0.512)).toEqual([900, 900, 900]);
});

test('a folder is searched through subfolders and links, and a missing sea tile has no cover', async () => {
  write('set/west/N10E010.hgt', SLOPE);
  write('set/notes.txt', 'from the archive');
  write('set/.N10E011.hgt', 'a partial download');
  symlinkSync(write('elsewhere/N10E012.hgt', SLOPE), join(folder, 'set/N10E012.hgt'));
  symlinkSync(join(folder, 'set'), join(folder, 'set/loop'));
  const tiles = await readTiles(join(folder, 'set'));
  expect([...tiles.keys()]).toEqual(['79 190', '79 192']);
  expectHeights(tiles, slopeAt(11, 12));
});

test('of many tiles, only one that is asked for and its neighbours are read', async () => {
  const touched = new Set();
  const sources = Array.from({ length: 150 }, (_, index) => {
    const source = memorySource(`N10E${String(index).padStart(3, '0')}.hgt.zip`, LEVEL_ZIP);
    return { ...source, readInto: (...request) => touched.add(index) && source.readInto(...request) };
  });
  const terrain = await openTerrain(sources);
  expect((await terrain.tile(79, 250)).height[0]).toBe(100);
  expect([...touched].sort()).toEqual([69, 70, 71]);
  terrain.close();
});

test('the fingerprint follows the files and their sidecars, not their folder or order', async () => {
  const fingerprint = async (...paths) => {
    const terrain = await openTerrainPaths(paths);
    terrain.close();
    return terrain.fingerprint();
  };
  const paths = ['print/N01E001.hgt.zip', 'print/N01E002.hgt.zip'].map((name) => write(name, LEVEL_ZIP));
  const before = await fingerprint(join(folder, 'print'));
  expect(await fingerprint(...paths.toReversed())).toBe(before);
  write('print/N01E002.hgt.aux.xml', '<PAMDataset/>');
  const withSidecar = await fingerprint(...paths);
  write('print/N01E002.hgt.zip', zipSync({ 'other.hgt': SLOPE }, { level: 0 }));
  expect(new Set([before, withSidecar, await fingerprint(...paths)]).size).toBe(3);
});

function withDirectoryField(offset, value) {
  const bytes = Buffer.from(LEVEL_ZIP);
  bytes.writeUInt32LE(value, bytes.lastIndexOf('PK\x01\x02') + offset);
  return bytes;
}

test.each(
  [
    ['N01E001.hgt', SLOPE.subarray(0, 1e6), /not an SRTM tile of 1201, 3601 or 7201/],
    ['N01E002.hgt', '', /empty/],
    ['N01E003.hgt.zip', '<!DOCTYPE html><title>Log in</title>', /HTML page/],
    ['N01E004.hgt.zip', LEVEL_ZIP.subarray(0, -30), /truncated/],
    ['N01E005.hgt.gz', gzipSync(SLOPE).subarray(0, -30), /gzip file is truncated/],
    ['renamed.hgt', SLOPE, /name such as N28E083/],
    ['huge.zip', withDirectoryField(24, 2 ** 31), /512 MiB/],
    ['photos.zip', zipSync({ 'peak.jpg': new Uint8Array(9) }), /holds no DEM/],
    ['letter.doc', 'Dear all', /not a GeoTIFF/],
  ].map(([name, bytes, reason]) => ({ name, bytes, reason })),
)('refuses $name', ({ name, bytes, reason }) => expectRefusal(write(`bad/${name}`, bytes), reason));

test('a zipped tile that fails its checksum is refused', () =>
  expectRefusal(write('bad/N02E002.hgt.zip', withDirectoryField(16, 1)), /corrupt/));

test('refuses an empty folder and a missing path', async () => {
  await expectRefusal(dirname(write('empty/notes.txt', '')), /holds no DEM/);
  await expectRefusal(join(folder, 'absent'), /no such file/);
});
