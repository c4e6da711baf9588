import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { otherLayer } from '../../src/terrain/files/names.js';
import { openTerrainPaths } from '../../src/terrain/open.node.js';
import { scratchFolder } from '../support/command.js';
import { DATA, describeWith, program, realData } from '../support/needs.js';
import {
  expectHeights,
  expectRefusal,
  readTiles,
  tool,
  translate,
  VOID,
  valueAt,
  writeDem,
} from './grids.js';
import { HILLS, placeWith, writeTiff } from './hills.js';

const scratch = scratchFolder();
const changed = (change, grid = HILLS) => ({
  ...grid,
  height: (row, column) =>
    grid.height(row, column) === VOID ? VOID : Math.round(change(grid.height(row, column), row, column)),
});

test.each([
  'TDM1_DEM__30_N44E005_DEM.tif',
  'Copernicus_DSM_COG_10_N44_00_E005_00_DEM.tif',
  'ASTGTMV003_N44E005_dem.tif',
  'ALPSMLC30_N044E005_DSM.tif',
  'ETOPO_2022_v1_30s_N90W180_surface.tif',
  'gebco_2024_n50.0_s40.0_w0.0_e10.0.tif',
  '30N000E_20101117_gmted_mea300.tif',
  'n40e005_elv.tif',
  'north_slope_dem.tif',
  'madagascar.tif',
  'com.tif',
])('%s is named as heights', (name) => expect(otherLayer(name)).toBeUndefined());

test.each([
  [
    'TDM1_DEM__30_N46E008_DEM',
    ['COV', 'HEM', 'AMP', 'AM2', 'COM', 'LSM', 'WAM'].map((end) => `TDM1_DEM__30_N46E008_${end}`),
  ],
  [
    'Copernicus_DSM_10_N46_00_E008_00_DEM',
    ['EDM', 'FLM', 'WBM'].map((end) => `Copernicus_DSM_10_N46_00_E008_00_${end}`),
  ],
  ['ASTGTMV003_N46E008_dem', ['ASTGTMV003_N46E008_num']],
  [
    'ETOPO_2022_v1_15s_N60E000_surface',
    ['geoid', 'bed', 'surface_sid'].map((end) => `ETOPO_2022_v1_15s_N60E000_${end}`),
  ],
  ['gebco_2024_n47.0_s45.0_w8.0_e10.0', ['gebco_2024_tid_n47.0_s45.0_w8.0_e10.0']],
  [
    '30N000E_20101117_gmted_mea300',
    ['min', 'max', 'med', 'std', 'dsc', 'bln'].map((kind) => `30N000E_20101117_gmted_${kind}300`),
  ],
  [
    'alps',
    [
      'alps_hillshade',
      'Slope of alps',
      'alps-aspect-30m',
      'alps_dem_slope_deg',
      'egm96_geoid',
      'alps_dem_error',
    ],
  ],
])('the layers beside %s are left out, by folder, pattern or name', async (heights, others) => {
  const at = placeWith(scratch);
  writeDem(at(heights), HILLS);
  for (const name of others)
    writeDem(
      at(name),
      changed((height) => height / 10),
    );
  for (const paths of [[at()], [at('*.DEM')], readdirSync(at()).map((name) => at(name))]) {
    expectHeights(await readTiles(...paths), HILLS);
  }
});

test('such a layer alone is refused, unless it has hills', async () => {
  const at = placeWith(scratch);
  await expectRefusal(
    writeDem(
      at('alps_slope'),
      changed((height) => height / 50),
    ),
    /holds slopes/,
  );
  expectHeights(await readTiles(writeDem(at('alps_mask'), HILLS)), HILLS);
});

const LOW_HILLS = changed((height) => height / 6 - 20);
test.each([
  ['a level', HILLS, changed(() => 52)],
  ['feet', HILLS, changed((height) => height / 0.3048)],
  ['a finer layer', HILLS, { ...HILLS, perDegree: 360, rows: 200, columns: 200, height: () => 3 }],
  ['a layer 360 degrees further', HILLS, { ...changed(() => 0), west: 368.5 }],
  [
    'slopes among hills of their own size',
    changed((height) => 200 + (height % 200)),
    changed((_, row, column) => 250 + ((7 * row + column) % 90)),
  ],
  ['a level above lowland', LOW_HILLS, changed(() => 900)],
])('a file of %s stops the work, and both are named', async (_title, dem, other) => {
  const at = placeWith(scratch);
  await expect(readTiles(writeDem(at('one'), dem), writeDem(at('two'), other))).rejects.toThrow(
    /one\.DEM: it and \S+two\.DEM differ/,
  );
});

test('DEMs that differ by the geoid and some noise are averaged', async () => {
  const at = placeWith(scratch);
  writeDem(at('one'), HILLS);
  writeDem(
    at('two'),
    changed((height, row, column) => height + 100 + 40 * ((row + column) % 2)),
  );
  expectHeights(
    await readTiles(at()),
    changed((height, row, column) => height + 50 + 20 * ((row + column) % 2)),
  );
});

test('among many files, a pair is compared when its place is needed', async () => {
  const at = placeWith(scratch);
  for (let west = 0; west < 30; west += 3) writeDem(at(`tile${west}`), { ...HILLS, west });
  writeDem(at('stray'), { ...changed(() => 9), west: 27 });
  const terrain = await openTerrainPaths([at()]);
  expect(await terrain.tile(43, 180)).toBeDefined();
  await expect(terrain.tile(43, 207)).rejects.toThrow(/stray\.DEM: it and \S+tile27\.DEM differ/);
  terrain.close();
});

describeWith([program('gdal_translate')], 'lakes and pictures', () => {
  const bathymetric = (grid) => writeTiff(scratch, grid, '-mo TIFFTAG_IMAGEDESCRIPTION=ETOPO');

  test("a lake's bed does not contradict its surface", async () => {
    const malawi = { ...HILLS, north: -11, west: 34 };
    const surface = writeDem(placeWith(scratch)('srtm'), { ...malawi, perDegree: 240, height: () => 476 });
    expect(
      valueAt(await readTiles(bathymetric({ ...malawi, height: () => -100 }), surface), -11.1, 34.1),
    ).toBe(476);
  });

  test('the bed of Lake Superior is raised to its surface', async () => {
    const tiles = await readTiles(
      bathymetric({ ...HILLS, north: 48, west: -88, height: (row) => 300 - 6 * row }),
    );
    expect([47.996, 47.7, 47.5].map((latitude) => valueAt(tiles, latitude, -87.5))).toEqual([300, 183, 183]);
  });

  test('a picture is left out of a folder, and refused alone', async () => {
    const at = placeWith(scratch);
    const picture = translate(
      writeDem(at('a'), HILLS),
      at('map.tif'),
      '-b 1 -b 1 -b 1 -ot Byte -co PHOTOMETRIC=RGB',
    );
    expectHeights(await readTiles(at()), HILLS);
    await expectRefusal(picture, /picture/);
  });
});

describeWith([realData, program('gdaldem')], 'real DEMs that overlap', () => {
  const [coarse, fine] = ['alps_30s_approx.tif', 'N44E005.hgt'].map((name) => join(DATA, 'dem', name));

  test('SRTM and a rough 30" grid agree', async () => {
    expect(valueAt(await readTiles(coarse, fine), 44.5, 5.5)).toBe(valueAt(await readTiles(fine), 44.5, 5.5));
  });

  test('the Himalaya agrees with a coarse copy that is a kilometre out of place', async () => {
    const tile = join(DATA, 'dem/himalaya/N28E083.hgt');
    const poor = translate(
      tile,
      placeWith(scratch)('poor.tif'),
      '-outsize 120 120 -a_ullr 83.01 29.01 84.01 28.01',
    );
    expect((await readTiles(tile, poor)).size).toBeGreaterThan(0);
  });

  const coast = join(DATA, 'dem/queensland_30s_approx.tif');
  const kinds = ['hillshade', 'slope', 'aspect', 'roughness'];
  test.each(
    kinds.flatMap((kind) => [
      [kind, 'the Alps', coarse, fine],
      [kind, 'a low coast', coast, coast],
    ]),
  )('the %s of %s does not, whatever its name', async (kind, _place, source, dem) => {
    const other = placeWith(scratch)('other.tif');
    tool('gdaldem', [kind, '-q', source, other, ...(/hill|slope/.test(kind) ? ['-s', '111120'] : [])]);
    await expect(readTiles(dem, other)).rejects.toThrow(/differ by about/);
  });
});
