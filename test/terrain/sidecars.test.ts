import { chmodSync, copyFileSync, readFileSync, writeFileSync } from 'node:fs';
import { beforeAll, expect, test } from 'vitest';
import { metresPer } from '../../src/terrain/heights/units.js';
import { BOUND_BY_MODES, CLI, scratchFolder } from '../support/command.js';
import { describeWith, program } from '../support/needs.js';
import {
  expectHeights,
  expectRefusal,
  readTiles,
  SAMPLE,
  tool,
  translate,
  VOID,
  valueAt,
  writeDem,
} from './grids.js';
import { placeWith, writeTiff } from './hills.js';

const scratch = scratchFolder();
const BARE = '-co PROFILE=BASELINE --config GDAL_PAM_ENABLED NO';
const WORLD = [1 / 120, 0, 0, -1 / 120, -70.75 + 1 / 240, 46.5 - 1 / 240]
  .map((value) => `${value.toFixed(10)}\n`)
  .join('');
const band = (xml) => `<PAMDataset><PAMRasterBand band="1">${xml}</PAMRasterBand></PAMDataset>`;
const times = (factor) => ({
  ...SAMPLE,
  height: (row, column) => (SAMPLE.height(row, column) === VOID ? VOID : factor * SAMPLE.height(row, column)),
});

test.each([
  ['metres above sea level', 1],
  ['meters MSL', 1],
  ['m a.s.l.', 1],
  ['Metre (EGM96)', 1],
  ['unknown', 1],
  ['US survey foot', 0.3048006],
  ['Foot_US', 0.3048006],
  ['cm', 0.01],
  ['m² s⁻²', 1 / 9.80665],
  ['[m^2/s^2]', 1 / 9.80665],
  ['J kg-1', 1 / 9.80665],
])('the unit %s', (unit, metres) => expect(metresPer('a.tif', unit)).toBeCloseTo(metres, 6));

describeWith([program('gdal_translate'), program('zip')], 'what a GeoTIFF says elsewhere', () => {
  let sample: string;
  /** Its voids hold 0, which only a mask tells from the sea. */
  let withAlpha: string;
  beforeAll(() => {
    sample = writeTiff(scratch, SAMPLE);
    withAlpha = placeWith(scratch)('alpha.tif');
    tool('gdalwarp', ['-q', '-dstalpha', '-dstnodata', 'None', sample, withAlpha]);
  });

  const MASK = '-b 1 -mask 2';
  const INTERNAL = `${MASK} --config GDAL_TIFF_INTERNAL_MASK YES`;
  test.each([
    ['an alpha band', ''],
    ['an alpha band, predictor 2', '-co COMPRESS=LZW -co PREDICTOR=2 -co ENDIANNESS=BIG'],
    ['an alpha band, predictor 3', '-ot Float32 -co COMPRESS=DEFLATE -co PREDICTOR=3 -co TILED=YES'],
    ['an alpha band of doubles', '-ot Float64 -co COMPRESS=DEFLATE -co PREDICTOR=2'],
    ['an alpha band stored apart', '-co INTERLEAVE=BAND -co BLOCKYSIZE=7'],
    ['an internal mask', INTERNAL],
    ['an internal mask in tiles', `${INTERNAL} -co TILED=YES -co BLOCKXSIZE=48 -co BLOCKYSIZE=32`],
    ["a COG's mask, among overviews", `${MASK} -of COG -co BLOCKSIZE=64`],
    ['a .msk file', `${MASK} --config GDAL_TIFF_INTERNAL_MASK NO`],
    ['a .msk file beside ENVI', `${MASK} -of ENVI`],
    ['a .msk file beside a .bil', `${MASK} -of EHdr`],
    ["a VRT's alpha band", '-of VRT'],
  ])('voids by %s', async (_title, options) => {
    const name = /VRT/.test(options) ? 'a.vrt' : /ENVI|EHdr/.test(options) ? 'a.bil' : 'a.tif';
    expectHeights(await readTiles(translate(withAlpha, placeWith(scratch)(name), options)), SAMPLE);
  });

  test.each([
    ['a.tfw', WORLD],
    ['A.TFW', `\ufeff${WORLD.replaceAll('\n', ' \r\n\r\n')}`],
    ['a.tifw', WORLD.replaceAll('.', ',')],
    ['a.wld', Buffer.from(`\ufeff${WORLD}`, 'utf16le')],
  ])('placed by %s', async (name, text) => {
    const at = placeWith(scratch, { [name]: text });
    expectHeights(await readTiles(translate(sample, at('a.tif'), BARE)), SAMPLE);
  });

  test('its own place outranks a world file', async () => {
    const at = placeWith(scratch, { 'a.tfw': WORLD.replace('-70', '-20') });
    expectHeights(await readTiles(translate(sample, at('a.tif'))), SAMPLE);
  });

  test('place and voids that GDAL put in a .aux.xml, also zipped', async () => {
    const at = placeWith(scratch);
    tool('gdalwarp', ['-q', '-dstnodata', '4321', sample, at('b.tif')]);
    translate(at('b.tif'), at('a.tif'), '-stats -co PROFILE=BASELINE');
    expectHeights(await readTiles(at('a.tif')), SAMPLE);
    tool('zip', ['-qm', 'c.zip', 'a.tif', 'a.tif.aux.xml'], { cwd: at() });
    expectHeights(await readTiles(at('c.zip')), SAMPLE);
  });

  const HALVING = band('<Description>Höhe</Description><Scale>5</Scale><UnitType>dm</UnitType>');
  test.each([
    ['plain', HALVING],
    [
      'with a mark, a declaration and a comment',
      `\ufeff<?xml version="1.0"?>\r\n<!-- <Scale>9</Scale> -->\r\n${HALVING}`,
    ],
    ['UTF-16', Buffer.from(`\ufeff${HALVING}`, 'utf16le')],
    ['Latin-1', Buffer.from(HALVING, 'latin1')],
  ])('a .aux.xml that is %s', async (_title, xml) => {
    const at = placeWith(scratch, { 'a.tif.aux.xml': xml, 'b.DEM.aux.xml': xml });
    copyFileSync(writeTiff(scratch, times(2)), at('a.tif'));
    expectHeights(await readTiles(at('a.tif')), SAMPLE);
    expectHeights(await readTiles(writeDem(at('b'), times(2))), SAMPLE);
  });

  test('a sidecar is found in a folder that cannot be listed', async () => {
    const at = placeWith(scratch, {
      'closed/a.tif.aux.xml': HALVING,
      'closed/a.tif': readFileSync(writeTiff(scratch, times(2))),
    });
    chmodSync(at('closed'), 0o311);
    const [command, ...args] = [
      ...BOUND_BY_MODES,
      process.execPath,
      CLI,
      'terrain',
      at('closed/a.tif'),
      '-o',
      at('a.nc'),
    ];
    tool(command, args);
    chmodSync(at('closed'), 0o755);
    expectHeights(await readTiles(at('a.nc')), SAMPLE);
  });

  test("another folder's sidecar is not its own", async () => {
    const at = placeWith(scratch, { 'one/a.tif': readFileSync(sample), 'two/a.tif.aux.xml': HALVING });
    copyFileSync(writeTiff(scratch, { ...times(2), west: 10 }), at('two/a.tif'));
    const tiles = await readTiles(at());
    for (const west of [SAMPLE.west, 10]) expectHeights(tiles, { ...SAMPLE, west });
  });

  test.each([
    ['a.tif.aux.xml', HALVING.slice(0, 70), /truncated or corrupt/],
    ['a.tif.aux.xml', '', /truncated or corrupt/],
    ['a.tif.aux.xml', band('<Scale>half</Scale>'), /scale "half"/],
    ['a.tif.aux.xml', band('<UnitType>furlong</UnitType>'), /"furlong", which is not a known unit/],
    ['a.tif.aux.xml', band('<UnitType>degree</UnitType>'), /not heights/],
    ['a.tif.msk', 'no mask', /corrupt/],
    ['a.tfw', '1\n0\n0\n', /six numbers/],
  ])('refuses a bad %s (%#)', async (name, text, reason) => {
    const at = placeWith(scratch, { 'a.tif': readFileSync(sample) });
    writeFileSync(at(name), text);
    await expectRefusal(at(), reason);
  });

  test('spikes are voids, not another unit', async () => {
    const spiky = {
      ...SAMPLE,
      height: (row, column) => (row === 50 && column < 30 ? 10_000 + 500 * column : 900),
    };
    expect(valueAt(await readTiles(writeTiff(scratch, spiky)), 46.4, -70)).toBe(900);
  });
});
