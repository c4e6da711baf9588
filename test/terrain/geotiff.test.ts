import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { scratchFolder } from '../support/command.js';
import { describeWith, program } from '../support/needs.js';
import {
  expectHeights,
  expectRefusal,
  readTiles,
  SAMPLE,
  tool,
  translate,
  valueAt,
  writeDem,
} from './grids.js';

const folder = scratchFolder();
const TILED = '-co TILED=YES -co BLOCKXSIZE=64 -co BLOCKYSIZE=48';
const WGS84 = '-a_srs EPSG:4326';

describeWith([program('gdal_translate')], 'GeoTIFF written by GDAL', () => {
  const plain = join(folder, 'plain.tif');
  let count = 0;
  const variant = (options, name = `${count++}.tif`) => translate(plain, join(folder, name), options);
  const create = (name, options) => {
    tool('gdal_create', [
      '-q',
      '-of',
      'GTiff',
      ...`-ot Int16 -co SPARSE_OK=YES ${options}`.split(' '),
      join(folder, name),
    ]);
    return join(folder, name);
  };
  beforeAll(() => translate(writeDem(join(folder, 'sample'), SAMPLE), plain));

  test.each([
    ['no coordinate system', ''],
    ['strips', WGS84],
    ['one strip', '-co BLOCKYSIZE=100'],
    ['tiles', TILED],
    ['deflate', '-co COMPRESS=DEFLATE'],
    ['deflate, predictor 2, tiles', `-co COMPRESS=DEFLATE -co PREDICTOR=2 ${TILED}`],
    ['LZW that fills its dictionary', '-co COMPRESS=LZW -co BLOCKYSIZE=100'],
    ['LZW, predictor 2', '-co COMPRESS=LZW -co PREDICTOR=2'],
    ['PackBits', '-co COMPRESS=PACKBITS'],
    ['Zstandard', `-co COMPRESS=ZSTD -co PREDICTOR=2 ${TILED}`],
    ['Zstandard strips', '-co COMPRESS=ZSTD'],
    ['big-endian', '-co ENDIANNESS=BIG'],
    [
      'big-endian, predictor 2, many strips',
      '-co ENDIANNESS=BIG -co COMPRESS=LZW -co PREDICTOR=2 -co BLOCKYSIZE=1',
    ],
    ['BigTIFF', `-co BIGTIFF=YES ${TILED}`],
    ['big-endian BigTIFF', '-co BIGTIFF=YES -co ENDIANNESS=BIG -co BLOCKYSIZE=1'],
    ['int32', '-ot Int32 -co COMPRESS=DEFLATE -co PREDICTOR=2'],
    ['float32, predictor 3', `-ot Float32 -co COMPRESS=DEFLATE -co PREDICTOR=3 ${TILED}`],
    ['float32, predictor 2', '-ot Float32 -co COMPRESS=LZW -co PREDICTOR=2'],
    ['float64, predictor 3', '-ot Float64 -co COMPRESS=LZW -co PREDICTOR=3'],
    ['float64, predictor 2', '-ot Float64 -co COMPRESS=DEFLATE -co PREDICTOR=2'],
    ['PixelIsPoint', `${WGS84} -mo AREA_OR_POINT=Point`],
    ['cloud-optimised, with overviews', `${WGS84} -of COG -co BLOCKSIZE=64`],
    ['a vertical datum', '-a_srs EPSG:4326+3855'],
    ['NAD83', '-a_srs EPSG:4269'],
    ['an undeclared void', '-a_nodata none'],
    ['scale and offset', '-ot Int32 -scale 0 1 -200 -198 -a_scale 0.5 -a_offset 100'],
    ['longitudes from 0 to 360', `-a_ullr 289.25 46.5 290.5 ${46.5 - 100 / 120}`],
    ['two samples a cell', '-outsize 200% 200%'],
  ])('%s', async (_title, options) => expectHeights(await readTiles(variant(options)), SAMPLE));

  test.each(['nan', '-9999', '-3.4028234663852886e38', '5000'])('voids marked %s', async (mark) => {
    const path = join(folder, `void${mark}.tif`);
    tool('gdalwarp', ['-q', '-ot', 'Float32', '-dstnodata', mark, plain, path]);
    expectHeights(await readTiles(path), SAMPLE);
  });

  test('south row first', async () => {
    const path = variant(`-a_ullr -70.75 ${46.5 - 100 / 120} -69.5 46.5`);
    expectHeights(await readTiles(path), {
      ...SAMPLE,
      height: (row, column) => SAMPLE.height(99 - row, column),
    });
  });

  test.each(['Höhe über NN.TIF', 'no-extension', 'tiff.dem'])('named %s', async (name) => {
    expectHeights(await readTiles(variant('-of GTiff', name)), SAMPLE);
  });

  test('in a zip archive', async () => {
    tool('zip', ['-qj', join(folder, 'download.zip'), plain]);
    expectHeights(await readTiles(join(folder, 'download.zip')), SAMPLE);
  });

  test('heights in feet', async () => {
    const path = create('feet.tif', '-outsize 120 120 -a_ullr 0 1 1 0 -burn 1000 -a_srs EPSG:4269+6360');
    expect(valueAt(await readTiles(path), 0.5, 0.5)).toBe(305);
  });

  test('blocks that a sparse file leaves out are voids', async () => {
    const path = create('sparse.tif', `-outsize 120 120 -a_ullr 0 1 1 0 -a_nodata 7 ${TILED}`);
    expect((await readTiles(path)).size).toBe(0);
  });

  test.each([
    ['metres with no system', '-outsize 9 9 -a_ullr 480000 5120000 530000 5070000', /names no system/],
    ['no coordinates', '-outsize 9 9', /no coordinates/],
    ['too wide', '-outsize 2000001 1 -a_ullr 0 1 360 0', /2000000 samples a side/],
  ])('refuses a grid: %s', (title, options, reason) =>
    expectRefusal(create(`${title}.tif`, options), reason),
  );

  test('refuses a truncated file and a corrupt block', async () => {
    const path = variant('-co COMPRESS=DEFLATE');
    const bytes = readFileSync(path);
    writeFileSync(path, bytes.subarray(0, -100));
    await expectRefusal(path, /truncated/);
    bytes[bytes.length >> 1] ^= 1;
    writeFileSync(path, bytes);
    await expectRefusal(path, /corrupt/);
  });
});
