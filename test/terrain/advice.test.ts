/** Each command that a refusal advises is pasted into a shell, and must lead to the right heights. */
import { chmodSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { beforeAll, expect, test } from 'vitest';
import { openDem } from '../../src/index.js';
import { openTerrainPaths } from '../../src/terrain/open.node.js';
import { CLI, ROOT, runPython, scratchFolder } from '../support/command.js';
import { describeWith, program, python } from '../support/needs.js';
import { expectHeights, expectRefusal, readTiles, tilesOf, tool, translate } from './grids.js';
import { expectNearHills, HILLS, placeWith, writeTiff } from './hills.js';

const scratch = scratchFolder();
const NAME = "Ann's grid";
const needs = ['gdal_translate', 'nccopy', 'h5repack', 'tar', 'zip'].map(program);

describeWith([...needs, python], 'the command in a refusal', () => {
  let hills: string;
  let withAlpha: string;
  let utm: string;
  beforeAll(() => {
    const at = placeWith(scratch);
    [hills, withAlpha, utm] = [writeTiff(scratch, HILLS), at('alpha.tif'), at('utm.tif')];
    tool('gdalwarp', ['-q', '-dstalpha', '-dstnodata', 'None', hills, withAlpha]);
    tool('gdalwarp', ['-q', ...'-r bilinear -t_srs EPSG:32632 -tr 300 300'.split(' '), hills, utm]);
    writeFileSync(join(scratch, 'mainlobe'), `#!/bin/sh\nexec '${process.execPath}' '${CLI}' "$@"\n`);
    chmodSync(join(scratch, 'mainlobe'), 0o755);
  });
  const made = (source, ending, options) => translate(source, placeWith(scratch)(NAME + ending), options);

  /** Returns the folder that the command wrote to. `fill` puts values in place of the words in capitals. */
  function follow(message, fill = (command) => command, at = placeWith(scratch)) {
    const env = { ...process.env, PATH: scratch + delimiter + process.env.PATH };
    tool('sh', ['-c', fill(/`(.*)`/.exec(message)[1])], { cwd: at(), env });
    return at();
  }
  const mended = async (path, reason, fill) => readTiles(follow(await expectRefusal(path, reason), fill));

  const DECIMETRES = '-ot Int32 -scale 0 1 0 10';
  test.each([
    ['LERC', () => made(hills, '.tif', '-co COMPRESS=LERC'), /compression \(34887\)/],
    ['LERC with an alpha band', () => made(withAlpha, '.tif', '-co COMPRESS=LERC'), /compression/],
    ['two bands', () => made(hills, '.tif', '-b 1 -b 1'), /several bands/],
    ['two bands of ENVI', () => made(hills, '.bil', '-b 1 -b 1 -of ENVI'), /several bands/],
    [
      'two bands and alpha',
      () => made(withAlpha, '.tif', '-b 1 -b 1 -b 2 -colorinterp gray,undefined,alpha'),
      /several bands/,
    ],
    ['two bands and a mask', () => made(withAlpha, '.tif', '-b 1 -b 1 -mask 2'), /several bands/],
    ['decimetres', () => made(hills, '.tif', DECIMETRES), /not metres/],
    ['decimetres with an alpha band', () => made(withAlpha, '.tif', DECIMETRES), /not metres/],
    ['decimetres in netCDF', () => made(hills, '.nc', DECIMETRES), /not metres/],
    [
      'a format that only a full GDAL reads',
      () => made(hills, '.jp2', '-of JP2OpenJPEG -co REVERSIBLE=YES -co QUALITY=100'),
      /known grid/,
    ],
  ])('for %s', async (_title, make, reason) => expectHeights(await mended(make(), reason), HILLS));

  test('for CDF-5', async () => {
    const path = placeWith(scratch)(`${NAME}.nc`);
    tool('nccopy', ['-k', 'cdf5', made(hills, '.nc'), path]);
    expectHeights(await mended(path, /CDF-5/), HILLS);
  });

  test('for a member of a zip or gzip archive', async () => {
    const member = made(hills, '.tif', '-b 1 -b 1');
    const at = placeWith(scratch, { 'a.tif.gz': gzipSync(readFileSync(member)) });
    tool('zip', ['-qj', at('a.zip'), member]);
    for (const name of ['a.zip', 'a.tif.gz']) expectHeights(await mended(at(name), /several bands/), HILLS);
  });

  test.each(['a.tar', 'a.tar.gz'])('for %s', async (name) => {
    const path = placeWith(scratch)(name);
    tool('tar', ['-caf', path, '-C', join(hills, '..'), 'grid.tif']);
    expectHeights(await mended(path, /tar archive/), HILLS);
  });

  const BARE = '-co PROFILE=BASELINE --config GDAL_PAM_ENABLED NO';
  test('for no coordinates', async () => {
    const fill = (command) => command.replace('WEST NORTH EAST SOUTH', '8.5 46.5 9.3 45.9');
    expectHeights(await mended(made(hills, '.tif', BARE), /no coordinates/, fill), HILLS);
  });

  test('for metres with no system', async () => {
    const fill = (command) => command.replace('CODE', '32632');
    expectNearHills(await mended(made(utm, '.tif', `${BARE} -co TFW=YES`), /names no system/, fill), 12);
  });

  test.each(['NC', 'NC4'])('for a projected netCDF grid (%s)', async (format) => {
    expectNearHills(await mended(made(utm, '.nc', `-co FORMAT=${format}`), /projected netCDF/), 12);
  });

  test('for what a browser cannot read', async () => {
    const at = placeWith(scratch);
    translate(utm, at(`${NAME}.tif`));
    const message = await openDem([new File([readFileSync(utm)], `${NAME}.tif`)]).catch(String);
    const converted = readFileSync(join(follow(message, undefined, at), 'terrain.nc'));
    expectNearHills(await tilesOf(await openDem([new File([converted], 'terrain.nc')])), 12);
  });

  // A tile may be larger than its grid, which keeps this file quick to convert.
  test('for a huge tile', async () => {
    const options =
      '-ot Float64 -co COMPRESS=ZSTD -co ZSTD_LEVEL=1 -co TILED=YES -co BLOCKXSIZE=5808 -co BLOCKYSIZE=5808';
    expectHeights(await mended(made(hills, '.tif', options), /256 MiB/), HILLS);
  });

  test('for a huge chunk', async () => {
    const path = placeWith(scratch)(`${NAME}.nc`);
    runPython(
      `import sys, netCDF4, numpy
with netCDF4.Dataset(sys.argv[1], "w") as file:
    for axis in ["lat", "lon"]:
        file.createDimension(axis, 5800)
        file.createVariable(axis, "f8", axis)[:] = (numpy.arange(5800) + 0.5) / 145
    file.createVariable("z", "f8", ("lat", "lon"), zlib=True, complevel=1, shuffle=False, chunksizes=(5800, 5800))[:] = 700`,
      path,
    );
    const terrain = await openTerrainPaths([follow(await expectRefusal(path, /256 MiB/))]);
    expect((await terrain.tile(60, 200)).height[0]).toBe(700);
    terrain.close();
  });
});

test('no other file of the terrain advises a command', () => {
  const folder = join(ROOT, 'src/terrain');
  const advising = readdirSync(folder, { recursive: true }).filter(
    (name) =>
      name.endsWith('.ts') &&
      /with \\?`(gdal|nccopy|h5repack|gmt|tar|gunzip|unzip|mainlobe)/.test(
        readFileSync(join(folder, name), 'utf8'),
      ),
  );
  expect(advising).toEqual(['advice.ts']);
});
