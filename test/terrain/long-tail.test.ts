import { cpSync, readdirSync, readFileSync, symlinkSync, truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { memorySource } from '../../src/io/bytes.js';
import { openTerrainPaths, openTerrainSources } from '../../src/terrain/open.node.js';
import { ROOT, run, scratchFolder } from '../support/command.js';
import { describeWith, program } from '../support/needs.js';
import {
  expectHeights,
  expectRefusal,
  expectSameTiles,
  readTiles,
  SAMPLE,
  tilesOf,
  tool,
  translate,
  VOID,
  valueAt,
} from './grids.js';
import { expectNearHills, HILLS, placeWith, writeTiff } from './hills.js';

const scratch = scratchFolder();
const words = (text) => text.split(' ');

describeWith([program('gdal_translate'), program('zip')], 'through GDAL in WebAssembly', () => {
  let sample: string;
  let hills: string;
  beforeAll(() => {
    sample = writeTiff(scratch, SAMPLE);
    hills = writeTiff(scratch, HILLS);
  });

  test.each([
    ['a.bil', '-of ENVI'],
    ['a.dat', '-of ENVI -ot Float32 -co SUFFIX=ADD'],
    ['no-ending', '-of ENVI -ot Int32 -scale 0 1 0 4 -a_scale 0.25 -a_nodata -131072'],
    ['Höhe.asc', '-of AAIGrid'],
    ['a.img', '-of HFA'],
    ['a.flt', '-of EHdr -ot Float32'],
    ['a.sdat', '-of SAGA'],
    ['a.grd', '-of GS7BG'],
    ['a.vrt', '-of VRT'],
  ])('%s, named and in its folder', async (name, options) => {
    const at = placeWith(scratch);
    expectHeights(await readTiles(translate(sample, at(name), options)), SAMPLE);
    expectHeights(await readTiles(at()), SAMPLE);
  });

  test('ENVI named by its header, zipped, and as bytes', async () => {
    const at = placeWith(scratch);
    translate(sample, at('a.dat'), '-of ENVI');
    writeFileSync(at('a.hdr'), `\ufeff${readFileSync(at('a.hdr'))}`, 'utf16le');
    expectHeights(await readTiles(at('a.hdr')), SAMPLE);
    const sources = ['a.dat', 'a.hdr'].map((name) => memorySource(name, readFileSync(at(name))));
    expectHeights(await tilesOf(await openTerrainSources(sources)), SAMPLE);
    tool('zip', words('-qm b.zip a.dat a.hdr'), { cwd: at() });
    expectHeights(await readTiles(at('b.zip')), SAMPLE);
  });

  test.each([
    ['a.bil', '-of ENVI'],
    ['a.asc', '-of AAIGrid'],
  ])('a truncated %s is refused, not read as sea', async (name, options) => {
    const path = translate(sample, placeWith(scratch)(name), options);
    truncateSync(path, 20_000);
    await expectRefusal(path, /truncated/);
  });

  test('several conversions of one name keep their own sidecars', async () => {
    const at = placeWith(scratch);
    for (const [ending, format] of [
      ['bil', 'EHdr'],
      ['asc', 'AAIGrid'],
      ['tif', 'GTiff'],
    ])
      translate(sample, at(`a.${ending}`), `-of ${format}`);
    expectHeights(await readTiles(at()), SAMPLE);
    expectHeights(await readTiles(translate(at('a.bil'), at('a.vrt'), '-of VRT')), SAMPLE);
  });

  test('DTED gives what the same samples give as SRTM', async () => {
    const at = placeWith(scratch);
    const edges = [8 - 1 / 2400, 46 - 1 / 2400, 9 + 1 / 2400, 47 + 1 / 2400].map(String);
    tool('gdalwarp', [
      '-q',
      '-te',
      ...edges,
      ...words('-ts 1201 1201 -dstnodata -32767'),
      hills,
      at('a.tif'),
    ]);
    expectSameTiles(
      await readTiles(translate(at('a.tif'), at('n46.dt1'), '-of DTED')),
      await readTiles(translate(at('a.tif'), at('N46E008.hgt'), '-of SRTMHGT')),
    );
  });

  function mosaic() {
    const at = placeWith(scratch, { 'tiles & more/.keep': '', 'index/.keep': '' });
    const parts = [0, 100].map((left) =>
      translate(sample, at(`tiles & more/${left}.tif`), `-srcwin ${left} 0 50 100 -a_nodata none`),
    );
    tool('gdalbuildvrt', ['-q', at('all.vrt'), ...parts]);
    tool('gdalbuildvrt', ['-q', at('index/outer.vrt'), at('all.vrt')]);
    return at;
  }
  const WITH_GAP = {
    ...SAMPLE,
    height: (row, column) => (column >= 50 && column < 100 ? VOID : SAMPLE.height(row, column)),
  };

  test("the gap between a VRT's tiles has no cover, through a link and in its folder too", async () => {
    const at = mosaic();
    symlinkSync(at('all.vrt'), at('index/link.vrt'));
    for (const name of ['all.vrt', 'index/link.vrt', 'index/outer.vrt', ''])
      expectHeights(await readTiles(at(name)), WITH_GAP);
  });

  test("a VRT's sources count in the fingerprint, and must be there", async () => {
    const at = mosaic();
    const before = await openTerrainPaths([at('index/outer.vrt')]);
    translate(sample, at('tiles & more/0.tif'), '-srcwin 0 0 50 100 -co COMPRESS=LZW');
    const after = await openTerrainPaths([at('index/outer.vrt')]);
    expect(after.fingerprint()).not.toBe(before.fingerprint());
    for (const terrain of [before, after]) terrain.close();
    writeFileSync(at('tiles & more/0.tif'), 'lost');
    await expectRefusal(at('all.vrt'), /0\.tif/);
    writeFileSync(at('all.vrt'), readFileSync(at('all.vrt'), 'utf8').replace('100.tif', 'gone.tif'));
    await expectRefusal(at('all.vrt'), /gone\.tif is not there/);
  });

  test.each([
    ['UTM', '-t_srs EPSG:32632 -tr 200 200', 12],
    ['equal areas, with an alpha band', '-t_srs EPSG:3035 -tr 300 300 -dstalpha -dstnodata None', 12],
    ['web Mercator as ENVI', '-t_srs EPSG:3857 -tr 400 400 -of ENVI', 12],
    ['the Swiss grid with a vertical datum', '-t_srs EPSG:2056+5728 -tr 300 300 -novshift', 12],
    ['grads from Paris', '-t_srs EPSG:4807 -tr 0.003 0.003', 12],
    ['UTM, coarser than 30"', '-t_srs EPSG:32632 -tr 2000 2000', 40],
  ])('a grid in %s', async (_title, options, metres) => {
    const at = placeWith(scratch);
    tool('gdalwarp', ['-q', '-r', 'bilinear', ...words(options), hills, at('a.tif')]);
    expectNearHills(await readTiles(at('a.tif')), metres);
  });

  test('a projected grid keeps its scale, its mask and its undeclared voids', async () => {
    const at = placeWith(scratch);
    tool('gdalwarp', [...words('-q -r bilinear -t_srs EPSG:32632 -tr 300 300'), hills, at('a.tif')]);
    expectNearHills(await readTiles(translate(at('a.tif'), at('b.tif'), '-a_nodata none')), 12);
    const packing = '-ot UInt16 -scale 0 1 0 10 -a_scale 0.1 -mask mask,1 -a_nodata none';
    expectNearHills(await readTiles(translate(at('a.tif'), at('c.tif'), packing)), 12);
  });

  test('a projected grid with a world file and a .prj', async () => {
    const at = placeWith(scratch, {
      'b.prj': tool('gdalsrsinfo', words('-o wkt_esri --single-line EPSG:32632')),
    });
    tool('gdalwarp', [...words('-q -r bilinear -t_srs EPSG:32632 -tr 300 300'), hills, at('a.tif')]);
    translate(at('a.tif'), at('b.tif'), '-co PROFILE=BASELINE -co TFW=YES --config GDAL_PAM_ENABLED NO');
    expectNearHills(await readTiles(at('b.tif')), 12);
  });

  test.each([
    [
      'across 180 degrees',
      '-a_srs EPSG:32660 -a_ullr 800000 1120000 860000 1090000',
      [
        [10, 179.9],
        [10, -179.9],
      ],
    ],
    [
      'around a pole',
      '-a_srs EPSG:3031 -a_ullr -40000 40000 40000 -40000',
      [
        [-89.9, 10],
        [-89.9, -170],
      ],
    ],
    ['finer than 0.1"', '-a_srs EPSG:4326 -a_ullr 5 45.01 5.01 45', [[45.004, 5.004]]],
  ])('a grid %s', async (_title, options, places) => {
    const path = placeWith(scratch)('a.tif');
    tool('gdal_create', [...words(`-q -outsize 600 600 -ot Int16 -burn 700 ${options}`), path]);
    const terrain = await openTerrainPaths([path]);
    for (const [latitude, longitude] of places) {
      const [row, column] = [Math.floor(90 - latitude), Math.floor(longitude + 180)];
      expect(
        valueAt(new Map([[`${row} ${column}`, await terrain.tile(row, column)]]), latitude, longitude),
      ).toBe(700);
    }
    terrain.close();
  });

  test('a grid with its rows and columns swapped', async () => {
    const turned = {
      ...HILLS,
      rows: HILLS.columns,
      columns: HILLS.rows,
      height: (row, column) => HILLS.height(column, row),
    };
    const at = placeWith(scratch, {
      'a.tfw': [0, -1 / 120, 1 / 120, 0, 8.5 + 1 / 240, 46.5 - 1 / 240].join('\n'),
    });
    translate(writeTiff(scratch, turned), at('a.tif'), '-co PROFILE=BASELINE --config GDAL_PAM_ENABLED NO');
    expectHeights(await readTiles(at('a.tif')), HILLS);
  });

  test('without gdal3.js, GeoTIFF works and the rest says what is lacking', () => {
    const at = placeWith(scratch, { 'package.json': '{"type":"module"}', 'node_modules/.keep': '' });
    cpSync(join(ROOT, 'dist'), at('dist'), {
      recursive: true,
      filter: (path) => !/dist.(viewer|types)/.test(path),
    });
    for (const name of readdirSync(join(ROOT, 'node_modules'))) {
      if (name !== 'gdal3.js') symlinkSync(join(ROOT, 'node_modules', name), at(`node_modules/${name}`));
    }
    const convert = (path) =>
      run(process.execPath, [at('dist/cli.js'), 'terrain', path, '-o', at('terrain.nc')]);
    expect(convert(sample).status).toBe(0);
    const { status, stderr } = convert(translate(sample, at('a.bil'), '-of ENVI'));
    expect([status, stderr]).toEqual([1, expect.stringMatching(/^.*ENVI grid.*package gdal3\.js.*\n$/)]);
  });
});
